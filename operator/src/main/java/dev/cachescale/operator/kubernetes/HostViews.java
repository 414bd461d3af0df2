package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Placement.Strategy;
import dev.cachescale.operator.fleet.port.Platform.Placement;
import dev.cachescale.operator.kubernetes.informer.Informers;
import dev.cachescale.operator.kubernetes.objects.HostFacts;
import dev.cachescale.operator.kubernetes.objects.NodePods;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.spec.NodePool;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodSpec;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Describes the cluster's hosts to one fleet's consolidation: what is free on each, and which pools it admits. */
record HostViews(Informers informers, NodePods pods) {

    /** Empty unless the spec consolidates, since only then are all the cluster's pods worth watching. */
    List<HostView> of(CacheClusterSpec spec) {
        if (spec.placement().strategy() != Strategy.CONSOLIDATE) {
            return List.of();
        }
        List<NodePool> pools = NodePool.all(spec);
        Map<String, PodSpec> samples = new HashMap<>();
        pools.forEach(pool -> samples.put(
                pool.name(),
                pods.pod(pods.owner().name(), pool, Placement.ANYWHERE).getSpec()));
        // Nodes never change site, so without a topology all hosts count as one, and the fleet may gather across zones.
        String siteLabel = spec.topology() == null ? "" : pools.get(0).siteLabel();
        return informers.hosts().stream()
                .map(host -> view(host, siteLabel, samples))
                .sorted(Comparator.comparing(HostView::name))
                .toList();
    }

    private HostView view(HostFacts host, String siteLabel, Map<String, PodSpec> samples) {
        HostView.Requests all = host.allocatable();
        long memory = 0;
        double cpu = 0;
        double otherCpu = 0;
        for (Pod pod : informers.podsOn(host.name())) {
            HostView.Requests requests = HostFacts.requests(pod.getSpec());
            memory += requests.memory();
            cpu += requests.cpu();
            otherCpu += pods.owner().owns(pod) ? 0 : requests.cpu();
        }
        Set<String> admitted = samples.entrySet().stream()
                .filter(sample -> host.admits(sample.getValue()))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
        return new HostView(
                host.name(),
                host.site(siteLabel),
                all.cpu(),
                otherCpu,
                new HostView.Requests(Math.max(0, all.memory() - memory), Math.max(0, all.cpu() - cpu)),
                admitted);
    }
}

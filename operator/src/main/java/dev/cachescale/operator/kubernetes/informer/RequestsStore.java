package dev.cachescale.operator.kubernetes.informer;

import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.client.informers.cache.BasicItemStore;
import io.fabric8.kubernetes.client.informers.cache.Cache;
import java.util.List;

/** Keeps of each pod only its host and its requests, so that all the pods of a large cluster fit the operator's heap. */
final class RequestsStore extends BasicItemStore<Pod> {
    RequestsStore() {
        super(Cache::metaNamespaceKeyFunc);
    }

    @Override
    public Pod put(String key, Pod pod) {
        return super.put(
                key,
                new PodBuilder()
                        .withNewMetadata()
                        .withNamespace(pod.getMetadata().getNamespace())
                        .withName(pod.getMetadata().getName())
                        .withResourceVersion(pod.getMetadata().getResourceVersion())
                        .withOwnerReferences(pod.getMetadata().getOwnerReferences())
                        .endMetadata()
                        .withNewSpec()
                        .withNodeName(pod.getSpec().getNodeName())
                        .withContainers(requests(pod.getSpec().getContainers()))
                        .withInitContainers(requests(pod.getSpec().getInitContainers()))
                        .endSpec()
                        .withNewStatus()
                        .withPhase(
                                pod.getStatus() == null ? null : pod.getStatus().getPhase())
                        .endStatus()
                        .build());
    }

    private static List<Container> requests(List<Container> containers) {
        return containers.stream()
                .map(container -> new ContainerBuilder()
                        .withRestartPolicy(container.getRestartPolicy())
                        .withResources(container.getResources())
                        .build())
                .toList();
    }
}

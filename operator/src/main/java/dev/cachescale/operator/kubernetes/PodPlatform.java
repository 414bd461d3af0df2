package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Problem;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.kubernetes.informer.DeletedPods;
import dev.cachescale.operator.kubernetes.objects.HostAffinity;
import dev.cachescale.operator.kubernetes.objects.HostFacts;
import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.NodePods;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.PodFacts;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.spec.NodePool;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.PodResource;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The Platform made of Pods, for one fleet. */
final class PodPlatform implements Platform {
    private final OperatorContext operator;
    private final Owner owner;
    private final NodePods pods;
    private final Runnable onChange;
    private volatile boolean fleetDeleted;
    private volatile boolean closing;
    private volatile CacheClusterSpec spec;
    private volatile @Nullable Boolean evictionAllowed;

    PodPlatform(OperatorContext operator, Owner owner, CacheClusterSpec spec, Runnable onChange) {
        this.operator = operator;
        this.owner = owner;
        this.pods = new NodePods(owner, operator.settings().image());
        this.spec = spec;
        this.onChange = onChange;
    }

    void follow(CacheClusterSpec next) {
        spec = next;
    }

    /** Whether an attempt to start a pod has shown that the CacheCluster or its namespace is deleted. */
    boolean fleetDeleted() {
        return fleetDeleted;
    }

    /** Says that the loop is about to be interrupted. Failures that this causes are not announced. */
    void closing() {
        closing = true;
    }

    /** Whether a pod may be evicted; empty until the loop has decided. */
    Optional<Boolean> evictionAllowed() {
        return Optional.ofNullable(evictionAllowed);
    }

    @Override
    public List<Instance> instances() {
        String siteLabel = NodePool.all(spec).get(0).siteLabel();
        return operator.informers().podsOf(owner).stream()
                .map(PodFacts::new)
                .map(pod -> pod.instance(operator.informers().host(pod.host()).orElse(null), siteLabel))
                .sorted(Comparator.comparing(Instance::name))
                .toList();
    }

    /** Checks with the API server before it says yes: a pod also leaves the cache when its labels are taken away. */
    @Override
    public boolean confirmsEnded(String instance, String host) {
        DeletedPods deletedPods = operator.informers().deletedPods();
        if (deletedPods.seenToEnd(owner.namespace(), instance)) {
            return true;
        }
        if (host.isEmpty()) {
            return false;
        }
        try {
            Optional<HostFacts> facts = operator.informers().host(host).map(HostFacts::new);
            boolean over = facts.isEmpty()
                    ? operator.client().nodes().withName(host).get() == null
                    : facts.get().outOfService()
                            || deletedPods.hostReadyLongEnough(
                                    owner.namespace(), instance, facts.get(), longestGrace());
            return over && pod(instance).get() == null;
        } catch (KubernetesClientException e) {
            return false;
        }
    }

    private Duration longestGrace() {
        return Duration.ofSeconds(NodePool.all(spec).stream()
                .mapToLong(pool -> Math.max(
                        NodePods.graceSeconds(pool),
                        pool.template() == null || pool.template().spec() == null
                                ? 0
                                : pool.template()
                                        .spec()
                                        .path("terminationGracePeriodSeconds")
                                        .asLong()))
                .max()
                .orElseThrow());
    }

    @Override
    public List<HostView> hosts() {
        return new HostViews(operator.informers(), pods).of(spec);
    }

    @Override
    public String start(FleetSpec.Pool wanted, Placement placement) {
        NodePool pool = NodePool.planned(spec, wanted, pods.operatorImage());

        // The spec may have been accepted under a laxer policy than today's.
        List<Problem> problems = operator.settings().policy().check(pool.spec());
        if (!problems.isEmpty()) {
            throw new IllegalStateException(problems.get(0).toString());
        }
        Pod pod = pods.pod(pods.name(pool, InternalSecret.randomText().substring(0, 8)), pool, placement);
        for (HostFacts host : operator.informers().hosts()) {
            if (host.draining()
                    && host.toleratedBy(pod.getSpec())
                    && !pod.getSpec().getTolerations().isEmpty()) {
                pod = HostAffinity.avoid(pod, host.name());
            }
        }
        try {
            // The watch that tells of a deletion may lag, or be broken.
            if (new OwnedObjects(operator.client(), owner).ownerDeleted()) {
                fleetDeleted = true;
                throw new IllegalStateException("the CacheCluster is deleted");
            }
            return operator.client().resource(pod).create().getMetadata().getName();
        } catch (KubernetesClientException e) {
            if (namespaceIsGoing(e)) {
                fleetDeleted = true;
            }
            throw StalledException.refused(e);
        }
    }

    private static boolean namespaceIsGoing(KubernetesClientException refusal) {
        var details = refusal.getStatus() == null ? null : refusal.getStatus().getDetails();
        return details != null
                && details.getCauses().stream().anyMatch(cause -> "NamespaceTerminating".equals(cause.getReason()));
    }

    @Override
    public void stop(String instance) {
        boolean deleting = operator.informers().podsOf(owner).stream()
                .anyMatch(pod -> pod.getMetadata().getName().equals(instance) && pod.isMarkedForDeletion());
        try {
            if (!deleting) {
                pod(instance).delete();
            }
        } catch (KubernetesClientException e) {
            throw StalledException.refused(e);
        }
    }

    @Override
    public void allowEviction(boolean allowed) {
        evictionAllowed = allowed;
        onChange.run();
    }

    @Override
    public void announce(Decision decision) {
        if (!decision.warning() || !(closing || fleetDeleted)) {
            operator.events().publish(owner, decision);
        }
    }

    private PodResource pod(String name) {
        return operator.client().pods().inNamespace(owner.namespace()).withName(name);
    }
}

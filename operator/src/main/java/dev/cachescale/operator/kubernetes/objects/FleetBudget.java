package dev.cachescale.operator.kubernetes.objects;

import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudgetBuilder;

/** A fleet's disruption budget. */
public final class FleetBudget {
    private FleetBudget() {}

    /**
     * Allows one eviction, or none. It counts pods itself, because Kubernetes would measure {@code maxUnavailable}
     * against {@code spec.nodes}, which knows of neither autoscaling nor extra pools.
     *
     * @param pods all that exist: a pod that is still being emptied must block the next eviction
     */
    public static PodDisruptionBudget of(Owner owner, int pods, boolean evictionAllowed) {
        return new PodDisruptionBudgetBuilder()
                .withMetadata(owner.metadata(owner.name()))
                .withNewSpec()
                .withNewSelector()
                .withMatchLabels(owner.selector())
                .endSelector()
                .withMinAvailable(new IntOrString(Math.max(1, evictionAllowed ? pods - 1 : pods)))
                .withUnhealthyPodEvictionPolicy("AlwaysAllow")
                .endSpec()
                .build();
    }
}

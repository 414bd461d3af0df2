package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.model.annotation.LabelSelector;
import io.fabric8.kubernetes.model.annotation.StatusReplicas;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the operator last saw. It holds nothing that changes while a fleet is in a steady state. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record CacheClusterStatus(
        @JsonPropertyDescription("The generation of the spec that this status describes.")
        long observedGeneration,

        @JsonPropertyDescription("Ready, Reconciling and Stalled, as kstatus reads them.") @Nullable
        List<Condition> conditions,

        @JsonPropertyDescription("The pods of the default pool, as /scale reports them.") @StatusReplicas
        int nodes,

        @JsonPropertyDescription("The nodes that serve, in all pools.")
        int readyNodes,

        @JsonPropertyDescription("The nodes that the operator aims for, in all pools.")
        int desiredNodes,

        @JsonPropertyDescription(
                "With autoscaling, in either mode: the size that it would choose for the default pool.")
        @Nullable
        Integer recommendedNodes,

        @JsonPropertyDescription("Selects the pods of the default pool, for a HorizontalPodAutoscaler.")
        @LabelSelector
        @Nullable
        String selector,

        @JsonPropertyDescription("The version of the stored routing table.")
        long routingVersion,

        @JsonPropertyDescription("The progress of the current plan. Absent when no partition is moving.") @Nullable
        Moves moves,

        @JsonPropertyDescription("What the operator last decided, and why.") @Nullable
        Decision lastDecision) {

    public static final String READY = "Ready";
    public static final String RECONCILING = "Reconciling";
    public static final String STALLED = "Stalled";

    public record Moves(
            @JsonPropertyDescription("The moves that are finished.")
            int done,

            @JsonPropertyDescription("The moves in the plan.")
            int planned) {}

    public record Decision(
            @JsonPropertyDescription("When it was made.") String time,

            @JsonPropertyDescription("Its kind, as in the Event.")
            String reason,

            @JsonPropertyDescription("What was decided, with the figures behind it.")
            String message) {}
}

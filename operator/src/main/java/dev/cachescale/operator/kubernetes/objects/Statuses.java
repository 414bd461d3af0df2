package dev.cachescale.operator.kubernetes.objects;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterStatus;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetStatus;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.ConditionBuilder;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The status that a resource should show next. It equals the shown one unless something has changed. */
public final class Statuses {
    private static final int LONGEST_MESSAGE = 2000;
    private static final CacheClusterStatus BLANK =
            new CacheClusterStatus(-1, null, 0, 0, 0, null, null, 0, null, null);

    private Statuses() {}

    /**
     * The next status.
     *
     * @param fleet null while no loop runs, or until it has heard from the nodes
     * @param reachable whether the Service leads to every serving node. {@code Ready} waits for that before it turns true.
     * @param stall why the current spec is not being followed; null if it is
     */
    public static CacheClusterStatus next(
            CacheCluster cluster,
            @Nullable FleetStatus fleet,
            boolean reachable,
            FleetStatus.@Nullable Condition stall,
            Instant now) {
        CacheClusterStatus shown = Objects.requireNonNullElse(cluster.getStatus(), BLANK);
        long generation = cluster.getMetadata().getGeneration();
        List<FleetStatus.Condition> conditions;
        if (stall != null) {
            var no = new FleetStatus.Condition(false, stall.reason(), stall.message());
            conditions = List.of(no, no, stall);
        } else if (fleet != null && fleet.observedGeneration() == generation) {
            conditions = fleet.ready().holds() && !reachable && !showsReady(shown, generation)
                    ? List.of(awaitingService(false), awaitingService(true), fleet.stalled())
                    : List.of(fleet.ready(), fleet.reconciling(), fleet.stalled());
        } else {
            return shown;
        }
        List<String> types =
                List.of(CacheClusterStatus.READY, CacheClusterStatus.RECONCILING, CacheClusterStatus.STALLED);
        List<Condition> written = types.stream()
                .map(type -> condition(type, conditions.get(types.indexOf(type)), generation, shown, now))
                .toList();
        String selector = Owner.of(cluster).defaultPoolSelector();
        if (fleet == null) {
            return new CacheClusterStatus(
                    generation,
                    written,
                    shown.nodes(),
                    shown.readyNodes(),
                    shown.desiredNodes(),
                    shown.recommendedNodes(),
                    selector,
                    shown.routingVersion(),
                    shown.moves(),
                    shown.lastDecision());
        }
        Decision decision = fleet.lastDecision();
        return new CacheClusterStatus(
                generation,
                written,
                fleet.mainNodes(),
                fleet.readyNodes(),
                fleet.desiredNodes(),
                fleet.recommendedNodes(),
                selector,
                fleet.routingVersion(),
                fleet.movesPlanned() == 0
                        ? null
                        : new CacheClusterStatus.Moves(fleet.movesDone(), fleet.movesPlanned()),
                decision == null
                        ? shown.lastDecision()
                        : new CacheClusterStatus.Decision(
                                text(decision.time()), decision.reason(), shorten(decision.message())));
    }

    private static boolean showsReady(CacheClusterStatus shown, long generation) {
        return shown.observedGeneration() == generation
                && shown.conditions() != null
                && shown.conditions().stream()
                        .anyMatch(old ->
                                CacheClusterStatus.READY.equals(old.getType()) && "True".equals(old.getStatus()));
    }

    private static FleetStatus.Condition awaitingService(boolean holds) {
        return new FleetStatus.Condition(
                holds, "PodsNotReady", "the nodes serve; waiting for their pods to turn ready and join the Service");
    }

    private static Condition condition(
            String type, FleetStatus.Condition state, long generation, CacheClusterStatus shown, Instant now) {
        String status = state.holds() ? "True" : "False";
        String since = Objects.requireNonNullElse(shown.conditions(), List.<Condition>of()).stream()
                .filter(old -> type.equals(old.getType()) && status.equals(old.getStatus()))
                .findFirst()
                .map(Condition::getLastTransitionTime)
                .orElse(text(now));
        return new ConditionBuilder()
                .withType(type)
                .withStatus(status)
                .withReason(state.reason())
                .withMessage(shorten(state.message()))
                .withObservedGeneration(generation)
                .withLastTransitionTime(since)
                .build();
    }

    private static String text(Instant time) {
        return time.truncatedTo(ChronoUnit.SECONDS).toString();
    }

    static String shorten(String message) {
        return message.codePointCount(0, message.length()) <= LONGEST_MESSAGE
                ? message
                : message.substring(0, message.offsetByCodePoints(0, LONGEST_MESSAGE)) + "...";
    }
}

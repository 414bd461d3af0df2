package dev.cachescale.operator.plan.scale;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.Snapshot;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the {@link Autoscaler} remembers: an immutable value. Losing it is safe. The forecast starts over, and so does
 * the wait before a scale-in.
 */
public final class ScalingState {
    public static final ScalingState NONE =
            new ScalingState(null, Map.of(), HitCurve.NONE, StabilizationWindow.NONE, null);

    /** After so many windows without a sample, the old ones say nothing about the present. */
    private static final int STALE_WINDOWS = 3;

    private final @Nullable Sampled sampled;
    private final Map<Resource, List<Double>> demand;
    private final HitCurve curve;
    private final StabilizationWindow stabilization;
    private final @Nullable Change recommendation;

    /** Demand is counted in nodes, so samples compare only while those keep their size. */
    private record Sampled(Instant at, Capacity unit, boolean backups) {}

    /** A size to go to, and why. */
    record Change(int from, int to, boolean mayEvict, String reason, StabilizationWindow.@Nullable TooFew tooFew) {}

    private ScalingState(
            @Nullable Sampled sampled,
            Map<Resource, List<Double>> demand,
            HitCurve curve,
            StabilizationWindow stabilization,
            @Nullable Change recommendation) {
        this.sampled = sampled;
        this.demand = demand;
        this.curve = curve;
        this.stabilization = stabilization;
        this.recommendation = recommendation;
    }

    /**
     * Whether a sample is due. It is a tenth of a window early, so that a caller that comes once a window skips none.
     */
    boolean wantsSample(ScalingPolicy policy, Snapshot fleet, Instant now) {
        return sampled == null
                || !continues(policy, fleet, now)
                || !now.isBefore(
                        sampled.at().plus(policy.window().multipliedBy(9).dividedBy(10)));
    }

    /** Whether the samples so far lead up to this moment without a break. */
    boolean continues(ScalingPolicy policy, Snapshot fleet, Instant now) {
        if (sampled == null) {
            return false;
        }
        Duration age = Duration.between(sampled.at(), now);
        return !age.isNegative()
                && age.compareTo(policy.window().multipliedBy(STALE_WINDOWS)) <= 0
                && sampled.unit().equals(policy.capacity())
                && sampled.backups() == fleet.storage().backups();
    }

    ScalingState withSample(ScalingPolicy policy, Snapshot fleet, Instant now) {
        boolean continues = continues(policy, fleet, now);
        Map<Resource, List<Double>> next = new EnumMap<>(Resource.class);
        for (Resource resource : Resource.values()) {
            List<Double> old = continues ? demand(resource) : List.of();
            List<Double> samples =
                    new ArrayList<>(old.subList(Math.max(0, old.size() + 1 - Forecast.HISTORY), old.size()));
            samples.add(resource.demand(policy, fleet));
            next.put(resource, samples);
        }
        return new ScalingState(
                new Sampled(now, policy.capacity(), fleet.storage().backups()),
                next,
                (continues ? curve : HitCurve.NONE).with(policy, fleet),
                stabilization,
                recommendation);
    }

    ScalingState with(StabilizationWindow next) {
        return new ScalingState(sampled, demand, curve, next, recommendation);
    }

    ScalingState withRecommendation(@Nullable Change next) {
        return new ScalingState(sampled, demand, curve, stabilization, next);
    }

    List<Double> demand(Resource resource) {
        return demand.getOrDefault(resource, List.of());
    }

    HitCurve curve() {
        return curve;
    }

    StabilizationWindow stabilization() {
        return stabilization;
    }

    @Nullable
    Change recommendation() {
        return recommendation;
    }
}

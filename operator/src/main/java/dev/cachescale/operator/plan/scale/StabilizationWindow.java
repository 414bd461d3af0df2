package dev.cachescale.operator.plan.scale;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The evidence for a scale-in: the most nodes that were needed during the last delay, as in the
 * HorizontalPodAutoscaler's stabilization window.
 *
 * <p>Two rules stop flapping. A scale-in that has to be undone soon doubles the delay, and one that lasts halves it
 * again. And a size that proved too small for the swings of a steady load is not tried again until that load has
 * fallen.
 *
 * @param peaks oldest first, and each higher than all that follow it
 * @param delayFactor the multiple of {@code scaleDownDelay} in force
 * @param shrankAt when the fleet last changed size, if that was a scale-in
 */
record StabilizationWindow(
        List<Peak> peaks,
        int delayFactor,
        @Nullable Instant shrankAt,
        @Nullable TooFew tooFew) {
    static final StabilizationWindow NONE = new StabilizationWindow(List.of(), 1, null, null);

    /** The need to record when reports are missing. It rules out a scale-in for one delay. */
    static final double UNKNOWN = Double.POSITIVE_INFINITY;

    private static final int MAX_DELAY_FACTOR = 8;

    record Peak(Instant at, double nodes) {}

    /** A number of nodes that proved too few for the swings of a resource's load, with that load's usual level. */
    record TooFew(int nodes, Resource resource, double load) {}

    StabilizationWindow with(double nodes, Instant now, Duration scaleDownDelay) {
        Instant oldest = now.minus(scaleDownDelay.multipliedBy(MAX_DELAY_FACTOR));
        List<Peak> next = new ArrayList<>();
        peaks.stream()
                .filter(peak -> peak.nodes() > nodes && peak.at().isAfter(oldest))
                .forEach(next::add);
        next.add(new Peak(now, nodes));
        return new StabilizationWindow(List.copyOf(next), delayFactor, shrankAt, tooFew);
    }

    StabilizationWindow withTooFew(@Nullable TooFew next) {
        return new StabilizationWindow(peaks, delayFactor, shrankAt, next);
    }

    Duration delay(Duration scaleDownDelay) {
        return scaleDownDelay.multipliedBy(delayFactor);
    }

    /** The highest need in the delay that ends with the last sample. */
    double highest(Duration scaleDownDelay) {
        Peak last = peaks.get(peaks.size() - 1);
        Instant from = last.at().minus(delay(scaleDownDelay));
        return peaks.stream()
                .filter(peak -> peak.at().isAfter(from))
                .findFirst()
                .orElse(last)
                .nodes();
    }

    StabilizationWindow grew(Instant now, Duration scaleDownDelay) {
        if (shrankAt == null) {
            return this;
        }
        boolean soon = !now.isAfter(shrankAt.plus(delay(scaleDownDelay).multipliedBy(2)));
        return new StabilizationWindow(
                peaks, soon ? Math.min(MAX_DELAY_FACTOR, 2 * delayFactor) : Math.max(1, delayFactor / 2), null, tooFew);
    }

    StabilizationWindow shrank(Instant now) {
        return new StabilizationWindow(
                peaks, shrankAt == null ? delayFactor : Math.max(1, delayFactor / 2), now, tooFew);
    }
}

package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Where queries have fallen lately. Older periods count for less, but a period without queries ages nothing. */
final class MeasuredDemand {
    private static final double KEPT_EACH_PERIOD = 0.7;
    private static final int MOST_PERIODS = 12;
    private static final int MOST_POINTS = 40_000;

    /** With fewer points than this for each focus, the measured demand gets less than its full weight. */
    private static final int TRUSTED_POINTS = 16;

    /** The newest first. */
    private final Deque<List<WeightedPoint>> periods = new ArrayDeque<>();

    private List<WeightedPoint> open = new ArrayList<>();

    void add(List<Point> sample, long from) {
        sample.forEach(point -> open.add(new WeightedPoint(point, (double) from / sample.size())));
    }

    /** Returns whether the period had any query. */
    boolean closePeriod() {
        if (open.isEmpty()) {
            return false;
        }
        periods.addFirst(thinned(open));
        open = new ArrayList<>();
        while (periods.size() > MOST_PERIODS
                || periods.stream().mapToInt(List::size).sum() > MOST_POINTS) {
            periods.removeLast();
        }
        return true;
    }

    /** A demand of weight 1, of which up to {@code 1 - delta} is measured and the rest anticipated. */
    List<WeightedPoint> blend(List<Point> anticipated, double delta, int foci, Box bounds) {
        List<WeightedPoint> aged = new ArrayList<>();
        double age = 1;
        for (List<WeightedPoint> period : periods) {
            for (WeightedPoint mass : period) {
                aged.add(new WeightedPoint(bounds.clamp(mass.at()), mass.weight() * age));
            }
            age *= KEPT_EACH_PERIOD;
        }
        double total = aged.stream().mapToDouble(WeightedPoint::weight).sum();
        double squares =
                aged.stream().mapToDouble(mass -> mass.weight() * mass.weight()).sum();
        double trust = total == 0 ? 0 : Math.min(1, total * total / squares / (TRUSTED_POINTS * foci));
        double measured = (1 - delta) * trust;
        List<WeightedPoint> blend = new ArrayList<>();
        if (measured > 0) {
            aged.forEach(mass -> blend.add(new WeightedPoint(mass.at(), mass.weight() * measured / total)));
        }
        if (measured < 1) {
            anticipated.forEach(
                    point -> blend.add(new WeightedPoint(bounds.clamp(point), (1 - measured) / anticipated.size())));
        }
        return blend;
    }

    private static List<WeightedPoint> thinned(List<WeightedPoint> masses) {
        int stride = masses.size() / (MOST_POINTS / 2) + 1;
        List<WeightedPoint> kept = new ArrayList<>();
        for (int i = 0; i < masses.size(); i += stride) {
            kept.add(new WeightedPoint(masses.get(i).at(), masses.get(i).weight() * stride));
        }
        return kept;
    }
}

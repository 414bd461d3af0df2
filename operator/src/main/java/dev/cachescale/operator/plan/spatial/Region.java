package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** The part of the demand that is nearest to one focus. */
final class Region {
    private final List<WeightedPoint> masses = new ArrayList<>();
    private double weight;

    void add(WeightedPoint mass) {
        masses.add(mass);
        weight += mass.weight();
    }

    double weight() {
        return weight;
    }

    /** The region must have weight. */
    Point centroid() {
        return new Point(mean(Point::x), mean(Point::y));
    }

    double meanSquaredDistance(Point from) {
        return mean(from::squaredDistance);
    }

    /** Two regions of about equal weight, cut across its longer axis; none if it is all at one point. */
    List<Region> halves() {
        if (masses.size() < 2) {
            return List.of();
        }
        Point centre = centroid();
        double acrossX = mean(point -> Math.pow(point.x() - centre.x(), 2));
        ToDoubleFunction<Point> axis = 2 * acrossX >= meanSquaredDistance(centre) ? Point::x : Point::y;
        List<WeightedPoint> sorted = masses.stream()
                .sorted(Comparator.comparingDouble(mass -> axis.applyAsDouble(mass.at())))
                .toList();
        Region low = new Region();
        Region high = new Region();
        for (WeightedPoint mass : sorted) {
            (high.masses.isEmpty() && low.weight + mass.weight() / 2 < weight / 2 ? low : high).add(mass);
        }
        boolean onePoint =
                sorted.get(0).at().equals(sorted.get(sorted.size() - 1).at());
        return onePoint || low.masses.isEmpty() || high.masses.isEmpty() ? List.of() : List.of(low, high);
    }

    private double mean(ToDoubleFunction<Point> figure) {
        double sum = 0;
        for (WeightedPoint mass : masses) {
            sum += mass.weight() * figure.applyAsDouble(mass.at());
        }
        return sum / weight;
    }
}

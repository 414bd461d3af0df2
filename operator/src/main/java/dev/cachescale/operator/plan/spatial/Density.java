package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.List;

/**
 * Weights on a grid, of which at least one is above zero.
 *
 * @param weights row by row from the south-west
 */
public record Density(Box area, int columns, List<Double> weights) {
    /** Steps of a sequence that spreads points evenly over a square: the inverse plastic number and its square. */
    private static final double STEP_X = 0.7548776662466927;

    private static final double STEP_Y = 0.5698402909980532;

    public Density {
        weights = List.copyOf(weights);
        if (columns < 1 || weights.size() % columns != 0 || weights.stream().noneMatch(weight -> weight > 0)) {
            throw new IllegalArgumentException("a density needs whole rows, and a weight above zero");
        }
    }

    public static Density uniform(Box area) {
        return new Density(area, 1, List.of(1.0));
    }

    /** From rows as a map shows them: the northernmost first. */
    public static Density ofRows(Box area, List<List<Double>> rows) {
        List<Double> weights = new ArrayList<>();
        for (int row = rows.size() - 1; row >= 0; row--) {
            weights.addAll(rows.get(row));
        }
        return new Density(area, rows.get(0).size(), weights);
    }

    /** Uniform if nothing was counted. */
    public static Density of(DensityGrid census) {
        return census.counts().stream().noneMatch(count -> count > 0)
                ? uniform(census.bounds())
                : new Density(
                        census.bounds(),
                        DensityGrid.SIDE,
                        census.counts().stream().map(Integer::doubleValue).toList());
    }

    /**
     * Points that follow the density: the inverse of its cumulative distribution along a Z-order curve. Where the paper
     * draws random numbers, this takes even steps, so that few points follow it well and every call gives the same.
     */
    public List<Point> draw(int count) {
        int rows = weights.size() / columns;
        int side = Integer.highestOneBit(2 * Math.max(rows, columns) - 1);
        double step = weights.stream().mapToDouble(Double::doubleValue).sum() / count;
        List<Point> points = new ArrayList<>(count);
        double passed = 0;
        for (int z = 0; z < side * side; z++) {
            int column = evenBits(z);
            int row = evenBits(z >> 1);
            passed += column < columns && row < rows ? weights.get(row * columns + column) : 0;
            for (int i = points.size(); i < count && (i + 0.5) * step < passed; i++) {
                points.add(new Point(
                        area.west() + (column + (0.5 + i * STEP_X) % 1) * area.width() / columns,
                        area.south() + (row + (0.5 + i * STEP_Y) % 1) * area.height() / rows));
            }
        }
        return points;
    }

    private static int evenBits(int z) {
        int bits = 0;
        for (int i = 0; z >> (2 * i) != 0; i++) {
            bits |= (z >> (2 * i) & 1) << i;
        }
        return bits;
    }
}

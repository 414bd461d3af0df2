package dev.cachescale.protocol.spatial;

import java.util.List;

/**
 * How a table's objects are spread, perhaps counted on a sample.
 *
 * @param counts for a grid of {@link #SIDE} by {@link #SIDE} cells over the bounds, row by row from the south-west;
 *     empty if the count failed
 */
public record DensityGrid(Box bounds, List<Integer> counts) {
    public static final int SIDE = 128;

    public DensityGrid {
        counts = List.copyOf(counts);
    }
}

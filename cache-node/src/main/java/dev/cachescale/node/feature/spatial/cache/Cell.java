package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.protocol.spatial.Box;
import org.locationtech.jts.geom.Envelope;

/**
 * A square whose side is a power of two, at a multiple of that side, so that arithmetic on it is exact and two cells
 * are either nested or apart. It has its west and south edges and not the others: each point is in one cell of a size.
 */
record Cell(double west, double south, double side) {
    static final int CHILDREN = 4;

    static Cell at(double x, double y, double side) {
        // Adding zero turns -0.0 into 0.0, which records would tell apart.
        return new Cell(floor(x, side) + 0.0, floor(y, side) + 0.0, side);
    }

    private static double floor(double value, double side) {
        double multiple = Math.floor(value / side) * side;
        // The quotient of a tiny negative number can round to zero.
        return multiple > value ? multiple - side : multiple;
    }

    double east() {
        return west + side;
    }

    double north() {
        return south + side;
    }

    Cell parent() {
        return at(west, south, 2 * side);
    }

    /** In Z order. */
    Cell child(int index) {
        double half = side / 2;
        return new Cell(west + (index & 1) * half, south + (index >> 1) * half, half);
    }

    boolean has(double x, double y) {
        return x >= west && x < east() && y >= south && y < north();
    }

    boolean contains(Cell other) {
        return side >= other.side && has(other.west, other.south);
    }

    boolean meets(Box box) {
        return meets(box.west(), box.south(), box.east(), box.north());
    }

    boolean meets(double otherWest, double otherSouth, double otherEast, double otherNorth) {
        return otherWest < east() && otherEast >= west && otherSouth < north() && otherNorth >= south;
    }

    Box box() {
        return new Box(west, south, east(), north());
    }

    /** Its middle, which JTS's quadtree files under exactly this square, and so never finds for a neighbour. */
    Envelope key() {
        double margin = side / 8;
        return new Envelope(west + margin, east() - margin, south + margin, north() - margin);
    }
}

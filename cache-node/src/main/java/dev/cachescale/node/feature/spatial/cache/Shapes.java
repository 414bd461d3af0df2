package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.protocol.spatial.Box;
import org.locationtech.jts.algorithm.CGAlgorithmsDD;

/**
 * {@code ST_Intersects} of a box and a WKB geometry, where the bytes lie.
 *
 * <p>Building a JTS geometry for each test would put a coastline on the small heap once for every query. So this walks
 * the coordinates, and leaves the one hard part, the side of a line that a point is on, to JTS's extended precision. A
 * geometry meets a box if a segment does, or else if a polygon has the box's corner inside.
 */
final class Shapes {
    private static final int POINT = 1;
    private static final int LINE = 2;
    private static final int POLYGON = 3;
    private static final int TRIANGLE = 17;
    private static final int COORDINATE_BYTES = 2 * Double.BYTES;

    private final Box box;
    private long at;

    /** Whether the rings so far have the box's south-west corner inside. */
    private boolean inside;

    private Shapes(long wkb, Box box) {
        this.at = wkb;
        this.box = box;
    }

    static boolean intersects(long wkb, Box box) {
        return new Shapes(wkb, box).geometry();
    }

    private boolean geometry() {
        at++;
        int type = nextInt();
        if (type == POINT) {
            return path(1);
        }
        int count = nextInt();
        if (type == LINE) {
            return path(count);
        }
        boolean rings = type == POLYGON || type == TRIANGLE;
        inside = false;
        for (int i = 0; i < count; i++) {
            if (rings ? path(nextInt()) : geometry()) {
                return true;
            }
        }
        return rings && inside;
    }

    private boolean path(int points) {
        long start = at;
        at += (long) points * COORDINATE_BYTES;
        for (long to = start; to < at; to += COORDINATE_BYTES) {
            long from = Math.max(start, to - COORDINATE_BYTES);
            if (segment(number(from), number(from + Double.BYTES), number(to), number(to + Double.BYTES))) {
                return true;
            }
        }
        return false;
    }

    private boolean segment(double x0, double y0, double x1, double y1) {
        // Put so that NaN, which is how WKB writes an empty point, fails.
        boolean level = Math.max(y0, y1) >= box.south() && Math.min(y0, y1) <= box.north();
        if (!level || Math.max(x0, x1) < box.west()) {
            return false;
        }
        int southWest = CGAlgorithmsDD.orientationIndex(x0, y0, x1, y1, box.west(), box.south());
        if ((y0 > box.south()) != (y1 > box.south()) && (southWest > 0) == (y1 > y0)) {
            inside = !inside;
        }
        return Math.min(x0, x1) <= box.east()
                && (southWest == 0
                        || southWest != CGAlgorithmsDD.orientationIndex(x0, y0, x1, y1, box.east(), box.north())
                        || southWest != CGAlgorithmsDD.orientationIndex(x0, y0, x1, y1, box.west(), box.north())
                        || southWest != CGAlgorithmsDD.orientationIndex(x0, y0, x1, y1, box.east(), box.south()));
    }

    private int nextInt() {
        at += Integer.BYTES;
        return Memory.getInt(at - Integer.BYTES);
    }

    static double number(long address) {
        return Double.longBitsToDouble(Memory.getLong(address));
    }
}

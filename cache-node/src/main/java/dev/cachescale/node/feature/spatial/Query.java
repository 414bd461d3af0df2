package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import java.util.List;

/** The box that a client gave. As in GeoJSON, one whose west is greater than its east crosses the antimeridian. */
record Query(double west, double south, double east, double north) {
    private static final int LONGEST_NUMBER = 128;
    private static final double ANTIMERIDIAN = 180;

    /**
     * Reads the four arguments after the command's name, or throws a {@link CommandException}.
     *
     * @param wraps whether a box may cross the antimeridian
     */
    static Query parse(Args args, boolean wraps) {
        Query query = new Query(
                number(args, 1, "west"), number(args, 2, "south"), number(args, 3, "east"), number(args, 4, "north"));
        if (query.south > query.north) {
            throw new CommandException(
                    "ERR the box is inverted: south is greater than north; give west, south, east, north");
        }
        if (query.crosses() && !(wraps && query.west <= ANTIMERIDIAN && query.east >= -ANTIMERIDIAN)) {
            throw new CommandException(
                    "ERR the box is inverted: west is greater than east; a box can cross the antimeridian"
                            + " only if both lie from -180 to 180 and spec.spatial.bounds spans all longitudes");
        }
        return query;
    }

    static Query read(Frame frame) {
        Query query = new Query(number(frame), number(frame), number(frame), number(frame));
        if (query.boxes().stream().anyMatch(box -> box.width() < 0 || box.height() < 0)) {
            throw new MalformedFrameException("an inverted box");
        }
        return query;
    }

    void write(Buffer out) {
        out.putLong(Double.doubleToRawLongBits(west))
                .putLong(Double.doubleToRawLongBits(south))
                .putLong(Double.doubleToRawLongBits(east))
                .putLong(Double.doubleToRawLongBits(north));
    }

    List<Box> boxes() {
        return crosses()
                ? List.of(new Box(west, south, ANTIMERIDIAN, north), new Box(-ANTIMERIDIAN, south, east, north))
                : List.of(new Box(west, south, east, north));
    }

    Point centre() {
        double x = (west + east) / 2;
        return new Point(crosses() ? x - Math.copySign(ANTIMERIDIAN, x) : x, (south + north) / 2);
    }

    private boolean crosses() {
        return west > east;
    }

    private static double number(Args args, int i, String name) {
        String text = args.text(i, LONGEST_NUMBER);
        double value = args.length(i) > LONGEST_NUMBER ? Double.NaN : decimal(text);
        if (!inRange(value)) {
            throw new CommandException("ERR " + name + " is not a number from -1e12 to 1e12: '" + args.quote(i) + "'");
        }
        return value;
    }

    /** NaN for all but plain decimals: Java's parser alone would take blanks, hex digits and a trailing d or f. */
    private static double decimal(String text) {
        for (int i = 0; i < text.length(); i++) {
            char next = text.charAt(i);
            if ((next < '0' || next > '9') && "+-.eE".indexOf(next) < 0) {
                return Double.NaN;
            }
        }
        try {
            return Double.parseDouble(text);
        } catch (NumberFormatException e) {
            return Double.NaN;
        }
    }

    private static double number(Frame frame) {
        double value = Double.longBitsToDouble(frame.readLong());
        if (!inRange(value)) {
            throw new MalformedFrameException("a coordinate of " + value);
        }
        return value;
    }

    private static boolean inRange(double value) {
        return Math.abs(value) <= Box.LARGEST_COORDINATE;
    }
}

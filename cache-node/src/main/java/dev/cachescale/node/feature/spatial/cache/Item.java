package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.protocol.spatial.Box;

/**
 * The layout of one object outside the heap. It never leaves the process.
 *
 * <pre>
 * item: west, south, east, north (8 each) | reply length (4) | shape length (4) | has a null (1) | body
 * body: the object's array in RESP2 | its WKB, unless it is a point
 * </pre>
 *
 * A large body is kept once in {@link LargeBodies}, and the item has its address instead.
 */
final class Item {
    private static final int REPLY_LENGTH = 32;
    private static final int SHAPE_LENGTH = 36;
    private static final int HAS_NULL = 40;
    private static final int HEADER = 41;
    private static final int LARGE = 4 << 10;

    private Item() {}

    /** Appends an item, which holds its large body if it has one, and returns its address. */
    static long append(SpatialSource.Row row, Buffer out, LargeBodies large) {
        int start = out.length();
        Box extent = row.extent();
        out.putLong(Double.doubleToRawLongBits(extent.west()))
                .putLong(Double.doubleToRawLongBits(extent.south()))
                .putLong(Double.doubleToRawLongBits(extent.east()))
                .putLong(Double.doubleToRawLongBits(extent.north()))
                .extend(HEADER - REPLY_LENGTH);
        boolean hasNull = false;
        Frames.array(out, row.fields().length);
        for (byte[] field : row.fields()) {
            if (field == null) {
                hasNull = true;
                Frames.header(out, '$', -1);
            } else {
                Memory.write(field, Frames.openBulk(out, field.length));
            }
        }
        int replyLength = out.length() - start - HEADER;
        if (extent.width() > 0 || extent.height() > 0) {
            out.put(row.shape());
        }
        long item = out.address() + start;
        Memory.putInt(item + REPLY_LENGTH, replyLength);
        Memory.putInt(item + SHAPE_LENGTH, out.length() - start - HEADER - replyLength);
        Memory.putByte(item + HAS_NULL, hasNull ? 1 : 0);
        if (isLarge(item)) {
            Memory.putLong(item + HEADER, large.intern(item + HEADER, bodyLength(item)));
            out.truncate(start + length(item));
        }
        return item;
    }

    static double west(long item) {
        return Shapes.number(item);
    }

    static double south(long item) {
        return Shapes.number(item + 8);
    }

    static double east(long item) {
        return Shapes.number(item + 16);
    }

    static double north(long item) {
        return Shapes.number(item + 24);
    }

    /** The distance to the next item. */
    static int length(long item) {
        return HEADER + (isLarge(item) ? Long.BYTES : bodyLength(item));
    }

    static int bodyLength(long item) {
        return Memory.getInt(item + REPLY_LENGTH) + Memory.getInt(item + SHAPE_LENGTH);
    }

    static boolean isLarge(long item) {
        return bodyLength(item) > LARGE;
    }

    static long body(long item) {
        return isLarge(item) ? Memory.getLong(item + HEADER) : item + HEADER;
    }

    /** Whether a tile of this cell has it. */
    static boolean belongsTo(long item, Cell cell) {
        return cell.meets(west(item), south(item), east(item), north(item));
    }

    /** Of the cells that share an item's extent and a box, this is true for one. */
    static boolean startsIn(long item, Cell cell, Box box) {
        return cell.has(Math.max(west(item), box.west()), Math.max(south(item), box.south()));
    }

    static boolean intersects(long item, Box box) {
        double west = west(item);
        double east = east(item);
        double south = south(item);
        double north = north(item);
        if (!(west <= box.east() && east >= box.west() && south <= box.north() && north >= box.south())) {
            return false;
        }
        return (west >= box.west() && east <= box.east() && south >= box.south() && north <= box.north())
                || Shapes.intersects(body(item) + Memory.getInt(item + REPLY_LENGTH), box);
    }

    static void write(long item, Reply reply) {
        long array = body(item);
        if (reply.protocol() == 2 || Memory.getByte(item + HAS_NULL) == 0) {
            reply.frames(array, Memory.getInt(item + REPLY_LENGTH));
            return;
        }
        long fields = Frames.number(array);
        reply.array(fields);
        for (long field = Frames.content(array); fields-- > 0; field = Frames.end(field)) {
            if (Frames.isNull(field)) {
                reply.nil();
            } else {
                reply.copy(field);
            }
        }
    }
}

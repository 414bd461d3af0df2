package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.protocol.Encoding;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * A cursor over the frames of one batch, with every read checked. All numbers are little-endian.
 *
 * <pre>
 * batch: length (4, itself included) | sequence number (8; 0 for none) | last sequence number received (8) | frames
 * frame: length (4, itself included) | type (1) | partition (2) | id (8) | payload
 * </pre>
 */
public final class Frame {
    /** The versions of the peer protocol that this build speaks. They differ in the layout of batches and frames. */
    public static final int OLDEST_VERSION = 1;

    public static final int NEWEST_VERSION = 1;

    public static final int BATCH_HEADER = 20;
    public static final int HEADER = 15;

    private static final int LONGEST_TEXT = 4096;

    private long next;
    private long batchEnd;
    private long start;
    private long at;
    private int length;
    private int code;
    private @Nullable Buffer holder;

    /** Moves to before the first frame of a batch, whose header the caller has checked. */
    public void open(long batch, int bytes) {
        next = batch + BATCH_HEADER;
        batchEnd = batch + bytes;
        holder = null;
    }

    /** Moves to before the frames that fill a buffer from an offset on. A handler may take the buffer's memory. */
    void open(Buffer frames, int from) {
        next = frames.address() + from;
        batchEnd = frames.address() + frames.length();
        holder = frames;
    }

    /** Moves to a frame of which only the header is there, in a batch that has so many bytes left. */
    void openHeader(long header, int left) {
        enter(header, left);
        next = at;
        batchEnd = at;
        holder = null;
    }

    public boolean advance() {
        long left = batchEnd - next;
        if (left == 0) {
            return false;
        }
        enter(next, left);
        next = start + length;
        return true;
    }

    /** With the header. */
    public int length() {
        return length;
    }

    public int code() {
        return code;
    }

    public int partition() {
        return Memory.getShort(start + 5) & 0xffff;
    }

    public long id() {
        return Memory.getLong(start + 7);
    }

    public byte readByte() {
        return Memory.getByte(take(Byte.BYTES));
    }

    public int readInt() {
        return Memory.getInt(take(Integer.BYTES));
    }

    public long readLong() {
        return Memory.getLong(take(Long.BYTES));
    }

    /** The rest of the payload as text. */
    public String readText() {
        int bytes = Math.min(remaining(), LONGEST_TEXT);
        return new String(Memory.read(take(bytes), bytes), StandardCharsets.UTF_8);
    }

    /** The rest of the payload as a value from {@link Encoding#encode}. */
    public <T> T readValue(Encoding.Reader<T> reader) {
        int bytes = remaining();
        try {
            return Encoding.decode(Memory.read(take(bytes), bytes), reader);
        } catch (IllegalArgumentException e) {
            throw new MalformedFrameException("a frame of type " + code() + ": " + e.getMessage());
        }
    }

    /** Passes over some bytes, and returns their address. */
    public long take(int bytes) {
        if (bytes < 0 || bytes > remaining()) {
            throw new MalformedFrameException("a frame of type " + code() + " ends too soon");
        }
        at += bytes;
        return at - bytes;
    }

    /** Where the unread part of the payload is. */
    public long address() {
        return at;
    }

    public int remaining() {
        return (int) (next - at);
    }

    /** How much more of the buffer budget {@link #moveRestTo} would take. */
    public int costToMove() {
        return holder != null && next == batchEnd && holder.movesTailInPlace((int) (at - holder.address()))
                ? 0
                : remaining();
    }

    /** Puts the rest of the payload in an empty buffer. Nothing of the frame may be read afterwards. */
    public void moveRestTo(Buffer target) {
        if (holder != null && next == batchEnd) {
            holder.moveTail((int) (at - holder.address()), target);
        } else {
            target.put(at, remaining());
        }
        at = next;
    }

    /** Gives the frame code 0, which no type has, so that its receiver skips it. */
    void cancel() {
        Memory.putByte(start + 4, (byte) 0);
    }

    private void enter(long frame, long left) {
        length = left < HEADER ? -1 : Memory.getInt(frame);
        if (length < HEADER || length > left) {
            throw new MalformedFrameException("a frame of " + length + " bytes where " + left + " are left");
        }
        start = frame;
        at = start + HEADER;
        code = Memory.getByte(start + 4) & 0xff;
    }

    static void writeHeader(long at, FrameType type, int partition, long id) {
        Memory.putByte(at + 4, type.code());
        Memory.putShort(at + 5, partition);
        Memory.putLong(at + 7, id);
    }
}

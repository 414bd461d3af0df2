package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Frames;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An element or a value that a sort refers to, where it lies: in the store, or in an answer. */
record Bytes(long address, int length) implements Comparable<Bytes> {
    /** The content of a bulk string, or null for any other frame. */
    static @Nullable Bytes of(long frame) {
        boolean isBulk = Memory.getByte(frame) == '$' && !Frames.isNull(frame);
        return isBulk ? new Bytes(Frames.content(frame), (int) Frames.number(frame)) : null;
    }

    /** The contents of an array of bulk strings. */
    static List<Bytes> ofArray(long array) {
        List<Bytes> all = new ArrayList<>();
        long frame = Frames.content(array);
        for (long left = Frames.number(array); left > 0; left--, frame = Frames.end(frame)) {
            all.add(Objects.requireNonNull(of(frame)));
        }
        return all;
    }

    /** The offset of the first such character from an offset on, or the length. */
    int indexOf(char wanted, int from) {
        int at = Math.min(from, length);
        while (at < length && Memory.getByte(address + at) != wanted) {
            at++;
        }
        return at;
    }

    Bytes slice(int from, int to) {
        return new Bytes(address + from, to - from);
    }

    @Override
    public int compareTo(Bytes other) {
        for (int i = 0; i < Math.min(length, other.length); i++) {
            int order = Byte.compareUnsigned(Memory.getByte(address + i), Memory.getByte(other.address + i));
            if (order != 0) {
                return order;
            }
        }
        return Integer.compare(length, other.length);
    }
}

package dev.cachescale.node.store.type;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import org.jspecify.annotations.Nullable;

/**
 * The body of a {@code DUMP} payload: one or more items, each as {@code length:4 bytes}. An item is known by its address,
 * and the first is at {@code start}. What the items mean is up to the value's type.
 */
public record DumpItems(long start, long end, int count) {
    /** Is shown the items of a value. It must not write to the store. */
    @FunctionalInterface
    public interface Visitor {
        void visit(long address, int length);
    }

    /** Returns null unless the bytes are one or more whole items. */
    public static @Nullable DumpItems parse(long start, long end) {
        int count = 0;
        long item = start;
        for (; end - item >= Integer.BYTES && length(item) >= 0; item = next(item)) {
            count++;
        }
        return item == end && count > 0 ? new DumpItems(start, end, count) : null;
    }

    public static void append(Buffer out, long address, int length) {
        out.putInt(length).put(address, length);
    }

    public static long address(long item) {
        return item + Integer.BYTES;
    }

    public static int length(long item) {
        return Memory.getInt(item);
    }

    public static long next(long item) {
        return address(item) + length(item);
    }
}

package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.protocol.Slots;
import org.jspecify.annotations.Nullable;

/**
 * The argument of {@code BY} or {@code GET}. An element takes the place of its first {@code *}, and so names a string or,
 * with {@code ->field} after it, a field of a hash. {@code #} stands for the element, and any other pattern for nothing.
 *
 * @param suffix the part of the key after the star; null if there is no star, and the prefix is then the whole pattern
 */
record SortPattern(
        Bytes prefix, @Nullable Bytes suffix, @Nullable Bytes field) {
    /** Every bit in which two slots can differ. */
    private static final int ANY_SLOT = Slots.COUNT - 1;

    static SortPattern parse(Args args, int position) {
        Bytes text = new Bytes(args.address(position), args.length(position));
        int star = text.indexOf('*', 0);
        if (star == text.length()) {
            return new SortPattern(text, null, null);
        }
        int arrow = text.indexOf('-', star);
        while (arrow + 2 < text.length() && Memory.getByte(text.address() + arrow + 1) != '>') {
            arrow = text.indexOf('-', arrow + 1);
        }
        return arrow + 2 < text.length()
                ? new SortPattern(
                        text.slice(0, star), text.slice(star + 1, arrow), text.slice(arrow + 2, text.length()))
                : new SortPattern(text.slice(0, star), text.slice(star + 1, text.length()), null);
    }

    boolean namesKeys() {
        return suffix != null;
    }

    boolean isElement() {
        return suffix == null && prefix.length() == 1 && Memory.getByte(prefix.address()) == '#';
    }

    /** The bits in which the slots of its keys may differ from a slot. A hash tag before the star fixes their slot. */
    int slotDifferences(int slot) {
        if (!namesKeys()) {
            return 0;
        }
        int open = prefix.indexOf('{', 0);
        int close = prefix.indexOf('}', open + 1);
        return close < prefix.length() && close > open + 1
                ? slot ^ KeySlot.of(prefix.address(), prefix.length())
                : ANY_SLOT;
    }

    /** Makes a buffer the key for an element. Returns false if there is none, or it is too long for a key to exist. */
    boolean writeKey(Bytes element, Buffer key) {
        if (suffix == null || (long) prefix.length() + element.length() + suffix.length() > KeySpec.MAX_BYTES) {
            return false;
        }
        key.truncate(0);
        key.reserve(1);
        key.put(prefix.address(), prefix.length())
                .put(element.address(), element.length())
                .put(suffix.address(), suffix.length());
        return true;
    }
}

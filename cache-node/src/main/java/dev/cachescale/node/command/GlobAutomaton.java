package dev.cachescale.node.command;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import java.util.Arrays;

/**
 * Matches a {@link Glob} without going back in the text, by Shift-And (Baeza-Yates and Gonnet, CACM 1992).
 *
 * <p>Bit i of the state says that the first i elements of the pattern can match the text so far. One byte of text
 * moves all bits at once, so it costs one step for each 64 elements, whatever the pattern.
 */
final class GlobAutomaton {
    private static final int BYTES_BETWEEN_PROGRESS = 1 << 16;

    /** For each byte, the states that it may enter from the state before. */
    private final long[] enters;

    /** The states at which a star stands, and which therefore last through any byte. */
    private final long[] stars;

    private final long[] state;
    private int elements;

    /** Starts with an empty pattern, which may grow to so many elements other than stars. */
    GlobAutomaton(int mostElements) {
        state = new long[mostElements / Long.SIZE + 1];
        stars = new long[state.length];
        enters = new long[256 * state.length];
    }

    void addStar() {
        stars[elements / Long.SIZE] |= 1L << elements;
    }

    /** Adds an element that matches one byte, of those that it is then told to {@link #accept}. */
    void addElement() {
        elements++;
    }

    void accept(byte next) {
        enters[row(next) + elements / Long.SIZE] |= 1L << elements;
    }

    int stepsPerByte() {
        return elements / Long.SIZE + 1;
    }

    boolean matches(long text, int length) {
        int words = stepsPerByte();
        Arrays.fill(state, 0);
        state[0] = 1;
        for (int i = 0; i < length; i++) {
            if (i % BYTES_BETWEEN_PROGRESS == 0) {
                Progress.advance();
            }
            int row = row(Memory.getByte(text + i));
            long carry = 0;
            for (int word = 0; word < words; word++) {
                long before = state[word];
                state[word] = ((before << 1 | carry) & enters[row + word]) | (before & stars[word]);
                carry = before >>> (Long.SIZE - 1);
            }
        }
        return (state[elements / Long.SIZE] >>> elements & 1) != 0;
    }

    private int row(byte next) {
        return Byte.toUnsignedInt(next) * state.length;
    }
}

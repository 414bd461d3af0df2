package dev.cachescale.node.command;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * Matches a {@link Glob} without going back in the text, by Shift-And (Baeza-Yates and Gonnet, CACM 1992).
 *
 * <p>Bit i of the state says that the first i elements of the pattern can match the text so far. One byte of text
 * moves all bits at once, so it costs one step for each 64 elements, whatever the pattern.
 */
final class GlobAutomaton {
    private static final int BYTES_BETWEEN_PROGRESS = 1 << 16;

    private final int elements;
    private final int words;

    /** For each byte, the states that it may enter from the state before. */
    private final long[] enters;

    /** The states at which a star stands, and which therefore last through any byte. */
    private final long[] stars;

    private final long[] state;

    /**
     * @param accepts for each element other than a star, the bytes that it accepts
     * @param starsAt for each star, the number of elements before it
     */
    GlobAutomaton(List<IntPredicate> accepts, List<Integer> starsAt) {
        elements = accepts.size();
        words = elements / Long.SIZE + 1;
        enters = new long[256 * words];
        stars = new long[words];
        state = new long[words];
        starsAt.forEach(at -> stars[at / Long.SIZE] |= 1L << at);
        for (int to = 1; to <= elements; to++) {
            for (int next = 0; next < 256; next++) {
                if (accepts.get(to - 1).test(next)) {
                    enters[next * words + to / Long.SIZE] |= 1L << to;
                }
            }
        }
    }

    int stepsPerByte() {
        return words;
    }

    boolean matches(long text, int length) {
        Arrays.fill(state, 0);
        state[0] = 1;
        for (int i = 0; i < length; i++) {
            if (i % BYTES_BETWEEN_PROGRESS == 0) {
                Progress.advance();
            }
            int row = (Memory.getByte(text + i) & 0xff) * words;
            long carry = 0;
            for (int word = 0; word < words; word++) {
                long before = state[word];
                state[word] = ((before << 1 | carry) & enters[row + word]) | (before & stars[word]);
                carry = before >>> (Long.SIZE - 1);
            }
        }
        return (state[elements / Long.SIZE] >>> elements & 1) != 0;
    }
}

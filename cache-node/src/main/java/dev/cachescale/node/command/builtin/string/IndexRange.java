package dev.cachescale.node.command.builtin.string;

/** Positions in a string, both included. */
record IndexRange(long first, long last) {
    /** From a client's positions, which count from the end when negative and may lie outside. */
    static IndexRange of(long start, long end, long length) {
        return new IndexRange(
                Math.max(0, start < 0 ? start + length : start),
                Math.min(length - 1, Math.max(0, end < 0 ? end + length : end)));
    }

    /** Whether two negative positions are in the wrong order. Clamping them to the string could hide that. */
    static boolean isBackwards(long start, long end) {
        return start < 0 && start > end;
    }

    boolean isEmpty() {
        return first > last;
    }
}

package dev.cachescale.node.store.change;

/**
 * Versions for WATCH, at no cost to keys that nobody watches. Asking for a version puts the key's hash in a table of
 * fixed size, with a number never used before, and a change to the key takes it out. So no change is missed. A
 * transaction is aborted needlessly only if thousands of other keys are watched before it ends.
 */
public final class WatchVersions {
    private static final int SETS = 2048;
    private static final int WAYS = 8;

    /** Pairs of hash and version, where version 0 is a free place. */
    private long[] table = new long[0];

    private long last;

    /** @param random keeps versions apart from those of other stores */
    public WatchVersions(long random) {
        last = random >>> 2;
    }

    public long version(long hash) {
        if (table.length == 0) {
            table = new long[2 * SETS * WAYS];
        }
        int first = first(hash);
        int oldest = first;
        for (int i = first; i < first + 2 * WAYS; i += 2) {
            if (table[i] == hash && table[i + 1] != 0) {
                return table[i + 1];
            }
            if (table[i + 1] < table[oldest + 1]) {
                oldest = i;
            }
        }
        table[oldest] = hash;
        table[oldest + 1] = ++last;
        return last;
    }

    /** Only to be called once a version was asked for. */
    public void changed(long hash) {
        int first = first(hash);
        for (int i = first; i < first + 2 * WAYS; i += 2) {
            if (table[i] == hash) {
                table[i + 1] = 0;
            }
        }
    }

    private static int first(long hash) {
        return ((int) hash & (SETS - 1)) * 2 * WAYS;
    }
}

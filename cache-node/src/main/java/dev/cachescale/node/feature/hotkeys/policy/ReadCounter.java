package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.protocol.Key;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Finds the hot pairs of key and site among the reads that enter at one shard, over this window and the last.
 *
 * <p>A full summary always has a top, also under uniform load. So a pair counts as hot only if the reads that it surely
 * had are twice those of the median counter, and ten samples more, which chance does not bring about.
 */
public final class ReadCounter {
    public static final int COUNTERS = 512;

    private static final int MARGIN_SAMPLES = 10;

    /** With fewer keys in use than this, the others count as unread: a lone key is hot, though it is the median. */
    private static final int FEWEST_KEYS = 64;

    private static final class Window {
        final SpaceSaving summary;
        final byte[][] keys;
        final int[] lengths;
        final int[] databases;
        final String[] sites;
        final boolean[] steered;
        long began;
        long reads;
        long heaviest;

        Window(int counters, long now) {
            summary = new SpaceSaving(counters);
            keys = new byte[counters][];
            Arrays.fill(keys, new byte[0]);
            lengths = new int[counters];
            databases = new int[counters];
            sites = new String[counters];
            steered = new boolean[counters];
            began = now;
        }

        long median() {
            long[] counts = new long[Math.max(summary.size(), FEWEST_KEYS)];
            for (int counter = 0; counter < summary.size(); counter++) {
                counts[counter] = summary.atMost(counter);
            }
            Arrays.sort(counts);
            return counts[counts.length / 2];
        }

        ReadRate count(int counter, double rate) {
            Key key = new Key(databases[counter], Arrays.copyOf(keys[counter], lengths[counter]));
            return new ReadRate(key, sites[counter], steered[counter], rate);
        }
    }

    private Window current;
    private Window last;

    public ReadCounter(int counters, long now) {
        current = new Window(counters, now);
        last = new Window(counters, now);
    }

    /** {@link Key#hash} of bytes outside the heap. */
    public static long hash(int database, long key, int length) {
        long state = Key.HASH_START;
        for (int i = 0; i < length; i++) {
            state = Key.hashStep(state, Memory.getByte(key + i));
        }
        return Key.mix(state + database);
    }

    /** Counts a sample that stands for {@code weight} reads. It allocates only to make room for longer keys. */
    public void add(int database, long key, int length, String site, boolean steered, int weight) {
        Window window = current;
        long pair = Key.mix(hash(database, key, length) + 2L * site.hashCode() + (steered ? 1 : 0));
        int counter = window.summary.add(pair, weight);
        if (window.keys[counter].length < length) {
            window.keys[counter] = new byte[Integer.highestOneBit(length | 15) << 1];
        }
        for (int i = 0; i < length; i++) {
            window.keys[counter][i] = Memory.getByte(key + i);
        }
        window.lengths[counter] = length;
        window.databases[counter] = database;
        window.sites[counter] = site;
        window.steered[counter] = steered;
        window.reads += weight;
        window.heaviest = Math.max(window.heaviest, weight);
    }

    /** Begins a new window if the current one is over. */
    public void advance(long now, long windowNanos) {
        if (now - current.began >= windowNanos) {
            Window next = last;
            last = current;
            current = next;
            next.summary.clear();
            next.began = now;
            next.reads = 0;
            next.heaviest = 0;
        }
    }

    /** All reads a second. */
    public double rate(long now) {
        return (current.reads + last.reads) / seconds(now);
    }

    public List<ReadRate> hot(long now) {
        List<ReadRate> hot = new ArrayList<>();
        if (current.reads + last.reads < MARGIN_SAMPLES) {
            return hot;
        }
        long bar = 2 * (current.median() + last.median()) + MARGIN_SAMPLES * Math.max(current.heaviest, last.heaviest);
        for (int counter = 0; counter < current.summary.size(); counter++) {
            int earlier = last.summary.find(current.summary.item(counter));
            long reads = current.summary.atLeast(counter) + last.summary.atLeast(earlier);
            if (reads >= bar) {
                hot.add(current.count(counter, reads / seconds(now)));
            }
        }
        for (int counter = 0; counter < last.summary.size(); counter++) {
            long reads = last.summary.atLeast(counter);
            if (reads >= bar && current.summary.find(last.summary.item(counter)) == SpaceSaving.NONE) {
                hot.add(last.count(counter, reads / seconds(now)));
            }
        }
        return hot;
    }

    private double seconds(long now) {
        return Math.max(now - last.began, 1_000_000) / 1e9;
    }
}

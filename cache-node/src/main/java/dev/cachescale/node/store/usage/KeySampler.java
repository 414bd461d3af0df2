package dev.cachescale.node.store.usage;

import dev.cachescale.node.store.log.Entry;
import dev.cachescale.protocol.MissRatioCurve;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Estimates the miss-ratio curve by SHARDS (Waldspurger et al., FAST 2015).
 *
 * <p>It follows the keys whose hash is under a threshold, evicted or not, in order of last use. A read would hit in an
 * LRU cache as large as the bytes used since that key was, which is the sampled bytes divided by the sampling rate.
 * Uses are appended to a list of fixed length. When that is full it is compacted: keys beyond the end of the curve are
 * forgotten, so an endless scan does not thin the sample, and if too many remain the threshold falls.
 *
 * <p>Whether the few hottest keys fall in the sample would sway the result. As in the paper's SHARDS-adj, the
 * difference between the expected and the sampled is therefore put on the first step; but only that of the store's hits,
 * since a hot key that is always missing would hit at no size.
 *
 * <p>A key that was stored before the sampler began, or came with a partition, is unknown until it is used. Its first
 * read counts as a miss although the store has it. The operator sees that against the store's own count of hits.
 */
public final class KeySampler {
    /** The curve has so many steps to a shard's share of memory, and reaches to eight shares. */
    private static final int STEPS_PER_SHARE = 16;

    private static final int STEPS = 8 * STEPS_PER_SHARE;
    private static final int MAX_KEYS = 8 << 10;
    private static final int PLACES = 24 << 10;
    private static final int BLOCK_BITS = 5;
    private static final int GROUP_BITS = 2 * BLOCK_BITS;
    private static final int HASHES = 1 << 30;
    private static final int FIRST_THRESHOLD = HASHES / 4;

    private final long stepBytes;
    private final double stepsPerByte;
    private final long storeHitsBefore;
    private final long readsBefore;
    private final double[] hits = new double[STEPS];
    private double sampledStoreHits;
    private int threshold = FIRST_THRESHOLD;

    /** How many keys a sampled one stands for. */
    private double weight = (double) HASHES / FIRST_THRESHOLD;

    // The list of uses. A place whose key was used again, or deleted, has size 0.
    private final long[] ids = new long[PLACES];
    private final long[] expiries = new long[PLACES];
    private final int[] sizes = new int[PLACES];
    private int end;

    // Sums of sizes over blocks of places, and over blocks of blocks.
    private final long[] blocks = new long[PLACES >>> BLOCK_BITS];
    private final long[] groups = new long[PLACES >>> GROUP_BITS];

    /** By open addressing, one more than the last place of each id. */
    private final char[] places = new char[1 << 16];

    KeySampler(long shareBytes, long storeHits, long storeMisses) {
        stepBytes = Math.max(1, shareBytes / STEPS_PER_SHARE);
        stepsPerByte = 1.0 / stepBytes;
        storeHitsBefore = storeHits;
        readsBefore = storeHits + storeMisses;
    }

    boolean samples(long hash) {
        return ((int) hash & (HASHES - 1)) < threshold;
    }

    /** Counts a read of a sampled key, which takes so many bytes: 0 if the store does not have it. */
    public void read(long hash, long salt, long now, long bytes, long expireAt) {
        sampledStoreHits += bytes > 0 ? weight : 0;
        long id = id(hash, salt);
        int slot = locate(id);
        int place = places[slot] - 1;
        if (place >= 0 && sizes[place] > 0 && !Entry.isPast(expiries[place], now)) {
            double step = (bytesAfter(place) * weight + sizes[place] - 1) * stepsPerByte;
            if (step < STEPS) {
                hits[(int) step] += weight;
            }
        }
        if (bytes > 0) {
            use(slot, id, bytes, expireAt);
        }
    }

    public void written(long hash, long salt, long bytes, long expireAt) {
        long id = id(hash, salt);
        use(locate(id), id, bytes, expireAt);
    }

    public void deleted(long hash, long salt) {
        vacate(places[locate(id(hash, salt))] - 1);
    }

    public MissRatioCurve curve(long storeHits, long storeMisses) {
        long reads = storeHits + storeMisses - readsBefore;
        List<Long> steps = new ArrayList<>(STEPS);
        double carried = storeHits - storeHitsBefore - sampledStoreHits;
        for (double step : hits) {
            steps.add((long) Math.max(0, step + carried));
            carried = Math.min(0, step + carried);
        }
        return new MissRatioCurve(stepBytes, List.copyOf(steps), reads, weight);
    }

    /** Tells tables apart, and keeps the bits that {@link #samples} reads. */
    private static long id(long hash, long salt) {
        return hash ^ (salt & -HASHES);
    }

    private int locate(long id) {
        int slot = (int) (id >>> 48);
        while (places[slot] != 0 && ids[places[slot] - 1] != id) {
            slot = (slot + 1) & (places.length - 1);
        }
        return slot;
    }

    private void use(int slot, long id, long bytes, long expireAt) {
        vacate(places[slot] - 1);
        append(slot, id, (int) Math.min(bytes, Integer.MAX_VALUE), expireAt);
        if (end == PLACES) {
            compact();
        }
    }

    private void append(int slot, long id, int size, long expireAt) {
        ids[end] = id;
        expiries[end] = expireAt;
        sizes[end] = 0;
        resize(end, size);
        places[slot] = (char) ++end;
    }

    private void vacate(int place) {
        if (place >= 0) {
            resize(place, -sizes[place]);
        }
    }

    private void resize(int place, int delta) {
        sizes[place] += delta;
        blocks[place >>> BLOCK_BITS] += delta;
        groups[place >>> GROUP_BITS] += delta;
    }

    private long bytesAfter(int place) {
        int within = (1 << BLOCK_BITS) - 1;
        int last = end - 1;
        long bytes = 0;
        for (int i = Math.min(place | within, last); i > place; i--) {
            bytes += sizes[i];
        }
        int block = place >>> BLOCK_BITS;
        for (int i = Math.min(block | within, last >>> BLOCK_BITS); i > block; i--) {
            bytes += blocks[i];
        }
        for (int i = last >>> GROUP_BITS; i > block >>> BLOCK_BITS; i--) {
            bytes += groups[i];
        }
        return bytes;
    }

    private void compact() {
        double reach = (double) stepBytes * STEPS * threshold / HASHES;
        int first = end;
        int keys = 0;
        for (long bytes = 0; first > 0 && bytes <= reach; bytes += sizes[first]) {
            first--;
            keys += Integer.signum(sizes[first]);
        }
        if (keys > MAX_KEYS) {
            threshold = (int) Math.max(1, (long) threshold * MAX_KEYS / keys);
            weight = (double) HASHES / threshold;
        }
        Arrays.fill(places, (char) 0);
        Arrays.fill(blocks, 0);
        Arrays.fill(groups, 0);
        end = 0;
        for (int place = first; place < PLACES; place++) {
            if (sizes[place] > 0 && samples(ids[place]) && end < PLACES - 1) {
                append(locate(ids[place]), ids[place], sizes[place], expiries[place]);
            }
        }
    }
}

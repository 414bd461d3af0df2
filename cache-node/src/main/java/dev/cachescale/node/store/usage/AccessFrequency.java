package dev.cachescale.node.store.usage;

import dev.cachescale.node.store.log.Entry;
import java.util.function.LongSupplier;

/**
 * Keeps the 16 bits in which an entry remembers its use: {@code count:6 recent:3 previous:3 window:4}.
 *
 * <p>S3-FIFO needs only the count, up to 3. LFU-K (Sokolinsky, DASFAA 2004) with K = 2 rates a key by its count over a
 * long time, plus its rate, plus half its acceleration. Time is measured in uses of the store, and cut into windows of
 * as many uses as there are keys. The rate is the uses in this window, the acceleration is that less those in the one
 * before, and the count halves every fourth window. An entry is aged when it is next looked at.
 */
public final class AccessFrequency {
    private static final int MAX_COUNT = 63;
    private static final int MAX_RATE = 7;
    private static final int MAX_S3FIFO = 3;
    private static final int WINDOWS = 16;
    private static final int HALVES_EVERY = 4;
    private static final int SHORTEST_WINDOW = 256;

    private final LongSupplier evictableKeys;
    private boolean lfu;
    private int window;
    private long left = SHORTEST_WINDOW;

    public AccessFrequency(LongSupplier evictableKeys) {
        this.evictableKeys = evictableKeys;
    }

    /** Chooses LFU-K's bookkeeping over S3-FIFO's. */
    public void lfu(boolean on) {
        lfu = on;
    }

    public static int count(long entry) {
        return Entry.uses(entry) & MAX_COUNT;
    }

    /**
     * The bits for a new entry.
     *
     * @param ghostHit whether the key was evicted not long ago
     */
    public int initial(boolean ghostHit) {
        if (!lfu) {
            return pack(0, 0, 0);
        }
        tick();
        return pack(ghostHit ? 3 : 1, 1, 0);
    }

    void use(long entry) {
        int uses = Entry.uses(entry);
        if (lfu) {
            tick();
            uses = aged(uses);
            int count = Math.min((uses & MAX_COUNT) + 1, MAX_COUNT);
            Entry.uses(entry, pack(count, Math.min(recent(uses) + 1, MAX_RATE), previous(uses)));
        } else if ((uses & MAX_COUNT) < MAX_S3FIFO) {
            Entry.uses(entry, uses + 1);
        }
    }

    /** S3-FIFO's count, from 0 to 3. */
    public static int credit(long entry) {
        return Math.min(count(entry), MAX_S3FIFO);
    }

    public void credit(long entry, int credit) {
        Entry.uses(entry, pack(credit, 0, 0));
    }

    /** Twice LFU-K's rating, and never negative. */
    public int rating(long entry) {
        int uses = aged(Entry.uses(entry));
        Entry.uses(entry, uses);
        return Math.max(0, 2 * (uses & MAX_COUNT) + 3 * recent(uses) - previous(uses));
    }

    /** The entry's uses in a form that does not depend on this store's clock. */
    public int export(long entry) {
        return aged(Entry.uses(entry)) & 0xFFF;
    }

    public void restore(long entry, int exported) {
        Entry.uses(entry, (exported & 0xFFF) | window << 12);
    }

    private void tick() {
        if (--left <= 0) {
            window = (window + 1) % WINDOWS;
            left = Math.max(SHORTEST_WINDOW, evictableKeys.getAsLong());
        }
    }

    private int aged(int uses) {
        int then = uses >>> 12;
        int age = (window - then) & (WINDOWS - 1);
        if (age == 0 || !lfu) {
            return uses;
        }
        int halvings = (then % HALVES_EVERY + age) / HALVES_EVERY;
        return pack((uses & MAX_COUNT) >>> halvings, 0, age == 1 ? recent(uses) : 0);
    }

    private int pack(int count, int recent, int previous) {
        return count | recent << 6 | previous << 9 | window << 12;
    }

    private static int recent(int uses) {
        return uses >>> 6 & MAX_RATE;
    }

    private static int previous(int uses) {
        return uses >>> 9 & MAX_RATE;
    }
}

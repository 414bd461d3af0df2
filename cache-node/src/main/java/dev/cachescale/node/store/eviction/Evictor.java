package dev.cachescale.node.store.eviction;

import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.usage.AccessFrequency;
import dev.cachescale.protocol.Eviction;

/**
 * Chooses the keys to evict. It looks at the oldest entry of a log, and either evicts it or makes it the newest.
 *
 * <p>S3-FIFO (Yang et al., SOSP 2023): a new key enters the small log, which is kept to a tenth of the bytes. If it is
 * used there it goes on to the main log, where each use, up to three, buys one more round. If not, it is evicted and
 * remembered by the {@link GhostQueue}; should it come back, it enters the main log at once.
 *
 * <p>LFU-K would evict the key with the lowest rating, which takes a heap. Here all keys go round the main log, and
 * those rated under a bar are evicted. The bar moves so that about one in four is.
 *
 * <p>When millions of keys in a row deserve to stay, one write must not requeue them all. The longer a search takes,
 * the more used a key it settles for.
 */
public final class Evictor implements AutoCloseable {
    /** Keys passed over before a search raises its standard. */
    private static final int REQUEUES_PER_ROUND = 512;

    private static final int THRESHOLD_SCALE = 512;
    private static final int KEPT_PER_EVICTED = 3;

    private final Store store;
    private final Arena arena;
    public final GhostQueue ghost;
    private Eviction policy = Eviction.S3FIFO;
    private boolean ghostHit;
    private int threshold;

    public Evictor(Store store) {
        this.store = store;
        arena = store.arena;
        ghost = new GhostQueue(store.admission.total);
    }

    public Eviction policy() {
        return policy;
    }

    public void policy(Eviction eviction) {
        policy = eviction;
        if (eviction == Eviction.NONE) {
            ghost.close();
        }
    }

    /** The log for a new key. One too large for the small log would be the very next to go from there. */
    public Log admit(long hash, int size) {
        ghostHit = ghost.take(hash);
        boolean oversized = size > arena.segmentBytes() && size > queued() / 20;
        return ghostHit || oversized || policy == Eviction.LFUK ? arena.main : arena.small;
    }

    /** Whether the key last admitted had been evicted not long before. */
    public boolean ghostHit() {
        return ghostHit;
    }

    /** Called before a run of evictions, since it may take a little memory. */
    public void prepare() {
        if (ghost.isDueForSizing()) {
            ghost.size(store.tables.activeKeys() * 9 / 10);
        }
        ghost.grow();
    }

    /** Gives up a ghost that was made for far more keys than are left. */
    public void trim() {
        if (ghost.bytes() > arena.live() / 2) {
            ghost.close();
        }
    }

    /** Removes one key, unless none may be evicted. */
    public boolean evict() {
        int passed = 0;
        while (true) {
            boolean waking = store.promoter.step();
            Log log = nextLog();
            Segment oldest = log.oldest;
            if (oldest == null) {
                if (waking) {
                    continue;
                }
                return false;
            }
            long ref = arena.first(oldest);
            long entry = arena.address(ref);
            Table table = store.tables.of(entry);
            if (table.dropped) {
                table.remove(ref, Index.position(store.hashOf(entry)));
                return true;
            } else if (table.passive() || store.admission.shields(ref)) {
                table.requeue(ref, arena.unevictable);
            } else if (Entry.expired(entry, store.now())) {
                table.expire(ref, store.hashOf(entry));
                return true;
            } else if (keeps(entry, log, passed++ / REQUEUES_PER_ROUND)) {
                table.requeue(ref, arena.main);
            } else {
                long hash = store.hashOf(entry);
                if (log == arena.small || policy == Eviction.LFUK) {
                    ghost.add(hash);
                }
                store.evictions++;
                table.delete(ref, hash);
                return true;
            }
        }
    }

    @Override
    public void close() {
        ghost.close();
    }

    private Log nextLog() {
        long small = arena.small.live;
        return small > 0 && (policy == Eviction.LFUK || small * 10 >= queued()) ? arena.small : arena.main;
    }

    private long queued() {
        return arena.small.live + arena.main.live;
    }

    private boolean keeps(long entry, Log log, int impatience) {
        if (policy == Eviction.LFUK) {
            boolean keeps = (store.frequency.rating(entry) >> impatience) * THRESHOLD_SCALE > threshold;
            threshold = Math.max(0, threshold + (keeps ? 1 : -KEPT_PER_EVICTED));
            return keeps;
        }
        int credit = AccessFrequency.credit(entry);
        store.frequency.credit(entry, log == arena.small ? 0 : Math.max(0, credit - 1));
        return credit > impatience;
    }
}

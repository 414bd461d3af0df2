package dev.cachescale.node.store.eviction;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import dev.cachescale.node.store.usage.AccessFrequency;
import dev.cachescale.protocol.Eviction;

/**
 * Chooses the keys to evict. It looks at the oldest entry of a log, and either evicts it or <em>requeues</em> it, as the
 * newest entry of a log.
 *
 * <p>S3-FIFO (Yang et al., SOSP 2023): a new key enters the small log, which is kept to a tenth of the bytes. If it is
 * used there it goes on to the main log, where each use, up to three, buys one more pass. If not, it is evicted and
 * remembered by the {@link GhostQueue}; should it come back, it enters the main log at once.
 *
 * <p>LFU-K would evict the key with the lowest rating, which takes a heap. Here all keys go round the main log, and
 * those rated under a threshold are evicted. The threshold moves so that about one key in four is.
 *
 * <p>When millions of keys in a row deserve to stay, one write must not requeue them all. So the longer a search takes,
 * the more uses a key needs to stay.
 *
 * <p>If only keys with a TTL may be evicted, the others are kept in the unevictable log, where no search meets them.
 */
public final class Evictor implements AutoCloseable {
    /** After each run of so many requeued keys, a search asks more of a key that is to stay. */
    private static final int REQUEUES_PER_ROUND = 512;

    private static final int THRESHOLD_SCALE = 512;
    private static final int KEPT_PER_EVICTED = 3;

    private final Arena arena;
    private final Tables tables;
    private final StoreClock clock;
    private final EntryPin pin;
    private final AccessFrequency frequency;
    private final Promoter promoter;
    private final GhostQueue ghost;
    private final EvictableBytes evictable;
    private Eviction policy = Eviction.S3FIFO;
    private boolean ghostHit;
    /** The LFU-K rating above which a key stays, times {@link #THRESHOLD_SCALE}. */
    private int threshold;

    public Evictor(
            Arena arena,
            Tables tables,
            StoreClock clock,
            EntryPin pin,
            AccessFrequency frequency,
            Promoter promoter,
            GhostQueue ghost) {
        this.arena = arena;
        this.tables = tables;
        this.clock = clock;
        this.pin = pin;
        this.frequency = frequency;
        this.promoter = promoter;
        this.ghost = ghost;
        this.evictable = new EvictableBytes(arena, tables, pin, promoter);
    }

    public Eviction policy() {
        return policy;
    }

    /** Sets the policy, and whether it may choose only among keys that have a TTL. */
    public void policy(Eviction eviction, boolean onlyWithTtl) {
        policy = eviction;
        if (arena.onlyWithTtl() && !onlyWithTtl) {
            promoter.scheduleAll();
        }
        arena.onlyWithTtl(onlyWithTtl);
        if (eviction == Eviction.NONE) {
            ghost.close();
        }
    }

    /** The log for a new key. A key that is too large for the small log skips it, or would be evicted next. */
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
    void prepare() {
        if (ghost.isDueForSizing()) {
            ghost.size(tables.activeKeys() * 9 / 10);
        }
        ghost.grow();
    }

    /** Frees a ghost queue that was made for far more keys than are left. */
    public void trim() {
        if (ghost.bytes() > arena.live() / 2) {
            ghost.close();
        }
    }

    /** False if keys without a TTL are spared, and the others hold less. See {@link EvictableBytes#atLeast}. */
    public boolean mayFree(long bytes, boolean anyKeyStays) {
        return !arena.onlyWithTtl() || bytes <= 0 || evictable.atLeast(bytes, anyKeyStays);
    }

    /** Removes one key, unless none may be evicted. */
    boolean evict() {
        int requeued = 0;
        while (true) {
            boolean promoting = promoter.step();
            Log log = nextLog();
            Segment oldest = log.oldest;
            if (oldest == null) {
                if (promoting) {
                    continue;
                }
                return false;
            }
            long ref = arena.first(oldest);
            long entry = arena.address(ref);
            Table table = tables.of(entry);
            if (table.dropped()) {
                table.remove(ref, Index.position(table.hashOf(entry)));
                return true;
            } else if (!table.mayEvict(entry) || pin.skips(ref)) {
                Progress.advance();
                table.requeue(ref, arena.unevictable);
            } else if (Entry.expired(entry, clock.now())) {
                table.delete(ref, table.hashOf(entry), KeyEvent.EXPIRED);
                return true;
            } else if (keeps(entry, log, requeued++ / REQUEUES_PER_ROUND)) {
                table.requeue(ref, arena.main);
            } else {
                long hash = table.hashOf(entry);
                if (log == arena.small || policy == Eviction.LFUK) {
                    ghost.add(hash);
                }
                table.delete(ref, hash, KeyEvent.EVICTED);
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

    private boolean keeps(long entry, Log log, int round) {
        if (policy == Eviction.LFUK) {
            boolean keeps = (frequency.rating(entry) >> round) * THRESHOLD_SCALE > threshold;
            threshold = Math.max(0, threshold + (keeps ? 1 : -KEPT_PER_EVICTED));
            return keeps;
        }
        int credit = AccessFrequency.credit(entry);
        frequency.credit(entry, log == arena.small ? 0 : Math.max(0, credit - 1));
        return credit > round;
    }
}

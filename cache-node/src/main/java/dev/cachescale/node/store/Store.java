package dev.cachescale.node.store;

import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.WatchVersions;
import dev.cachescale.node.store.eviction.Evictor;
import dev.cachescale.node.store.eviction.Expirer;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.eviction.Promoter;
import dev.cachescale.node.store.eviction.SegmentCleaner;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import dev.cachescale.node.store.type.fields.FieldChunks;
import dev.cachescale.node.store.type.fields.FieldWriter;
import dev.cachescale.node.store.usage.AccessFrequency;
import dev.cachescale.node.store.usage.KeySampler;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.MissRatioCurve;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One shard's data: a {@link Keyspace} for each partition, under one budget and one eviction policy.
 *
 * <p>{@link Arena} explains the memory, {@link Index} how keys are found, {@link MemoryAdmission} and {@link Evictor} what a full
 * store does, {@link FieldChunks} big hashes and sets, and {@link RecordWriter} how a partition travels. This class wires those
 * parts together, and they reach each other through it.
 */
public final class Store implements AutoCloseable {
    public final long[] pageScratch = new long[Index.PAGE_SLOTS];
    public final SplittableRandom random;
    public final Hasher hasher;
    public final ScanCursors cursors;
    public final Arena arena;
    public final MemoryAdmission admission;
    public final Tables tables;
    public final AccessFrequency frequency;
    public final Evictor evictor;
    public final SegmentCleaner cleaner;
    public final Expirer expirer;
    public final Promoter promoter;
    public final LazyFree lazyFree;
    public final FieldChunks chunks;
    public final WatchVersions watches;
    public final FieldWriter fieldWriter;
    public final ValueTransfer values;
    public final TableScanner scanner;
    public final RecordReplayer replayer;

    @Nullable
    public KeySampler sampler;

    public long hits;
    public long misses;
    public long evictions;
    public long expirations;

    /** The hash of the key last written, so that a command with many fields counts as one use. */
    public long lastWritten;

    private final StoreBudget budget;
    private long now;

    public Store(StoreBudget budget, long hashSeed) {
        this.budget = budget;
        random = new SplittableRandom(~hashSeed);
        hasher = new Hasher(hashSeed);
        cursors = new ScanCursors(hasher.fingerprint());
        arena = new Arena(budget);
        admission = new MemoryAdmission(this, budget);
        tables = new Tables(this);
        frequency = new AccessFrequency(this);
        evictor = new Evictor(this);
        cleaner = new SegmentCleaner(this, budget);
        expirer = new Expirer(this);
        promoter = new Promoter(this);
        lazyFree = new LazyFree(this);
        chunks = new FieldChunks(this);
        watches = new WatchVersions(random.nextLong());
        fieldWriter = new FieldWriter(this);
        values = new ValueTransfer(this);
        scanner = new TableScanner(this);
        replayer = new RecordReplayer(this);
    }

    /** Sets the time against which TTLs are read. */
    public void now(long unixMillis) {
        now = unixMillis;
    }

    public long now() {
        return now;
    }

    /**
     * May be called at any time. A new store evicts by S3-FIFO and samples nothing.
     *
     * @param sampleKeys whether to estimate the {@link #curve}
     */
    public void configure(Eviction eviction, boolean sampleKeys) {
        evictor.policy(eviction);
        frequency.lfu(eviction == Eviction.LFUK);

        if (!sampleKeys) {
            sampler = null;
        } else if (sampler == null) {
            sampler = new KeySampler(budget.limit() / budget.shards(), hits, misses);
        }
    }

    /** A new, empty keyspace. The partition is only a label. */
    public Keyspace open(int partition) {
        return new Keyspace(this, partition);
    }

    /** Promises room to an incoming copy. With {@code mayEvict}, {@link #maintain} evicts what the overdraft does not cover. */
    public boolean reserve(long bytes, boolean mayEvict) {
        return admission.reserve(bytes, mayEvict);
    }

    public void release(long bytes) {
        admission.release(bytes);
    }

    /**
     * Frees what was dropped or has expired, evicts down to the limits and compacts. It does one short step of each
     * even if there is no time.
     *
     * @param inTime whether there is time for another step
     * @return whether more is due
     */
    public boolean maintain(BooleanSupplier inTime) {
        admission.unguard();
        boolean more;
        do {
            more = lazyFree.freeChunks() || lazyFree.freeKeys() || evictExcess();
            more |= expirer.step();
            more |= admission.nearLimit() && promoter.step();
            more |= cleaner.step();
        } while (more && inTime.getAsBoolean());
        evictor.trim();
        admission.flushCounters();
        return more;
    }

    /** Whether the node holds more than its memory, and cannot evict. */
    public boolean overfull() {
        return evictor.policy() == Eviction.NONE && budget.overdrawn();
    }

    public long hits() {
        return hits;
    }

    public long misses() {
        return misses;
    }

    public long evictions() {
        return evictions;
    }

    public long expirations() {
        return expirations;
    }

    /** How this shard's reads would fare with more or less than its even share of the budget, if keys are sampled. */
    public @Nullable MissRatioCurve curve() {
        return sampler == null ? null : sampler.curve(hits, misses);
    }

    /** Frees everything. No keyspace of this store may be used afterwards. */
    @Override
    public void close() {
        evictor.close();
        chunks.close();
        arena.close();
        admission.close();
    }

    public long hashOf(long entry) {
        return hasher.hash(Entry.key(entry), Entry.keyLength(entry));
    }

    /** What a dropped keyspace is left with: it is empty, and has no room. */
    public Table closedTable() {
        Table table = new Table(this, 0, random.nextLong());
        table.dropped = true;
        return table;
    }

    private boolean evictExcess() {
        int evicted = 0;
        while (evicted < 32 && admission.evictExcess()) {
            evicted++;
            if (lazyFree.freeChunks()) {
                break;
            }
        }
        return evicted > 0;
    }
}

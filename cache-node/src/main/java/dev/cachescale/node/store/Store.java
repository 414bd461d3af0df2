package dev.cachescale.node.store;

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
    final long[] pageScratch = new long[Index.PAGE_SLOTS];
    final SplittableRandom random;
    final Hasher hasher;
    final ScanCursors cursors;
    final Arena arena;
    final MemoryAdmission admission;
    final Tables tables;
    final AccessFrequency frequency;
    final Evictor evictor;
    final SegmentCleaner cleaner;
    final Expirer expirer;
    final Promoter promoter;
    final LazyFree lazyFree;
    final FieldChunks chunks;
    final WatchVersions watches;
    final FieldWriter fieldWriter;
    final ValueTransfer values;
    final TableScanner scanner;
    final RecordReplayer replayer;

    @Nullable
    KeySampler sampler;

    long hits;
    long misses;
    long evictions;
    long expirations;

    /** The hash of the key last written, so that a command with many fields counts as one use. */
    long lastWritten;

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

    long hashOf(long entry) {
        return hasher.hash(Entry.key(entry), Entry.keyLength(entry));
    }

    /** What a dropped keyspace is left with: it is empty, and has no room. */
    Table closedTable() {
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

package dev.cachescale.node.store;

import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.KeyListeners;
import dev.cachescale.node.store.change.WatchVersions;
import dev.cachescale.node.store.eviction.Evictor;
import dev.cachescale.node.store.eviction.Expirer;
import dev.cachescale.node.store.eviction.GhostQueue;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.eviction.Maintenance;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.eviction.Promoter;
import dev.cachescale.node.store.eviction.SegmentCleaner;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.ChangeNotifier;
import dev.cachescale.node.store.table.EntryPin;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import dev.cachescale.node.store.usage.AccessFrequency;
import dev.cachescale.node.store.usage.StoreCounters;
import dev.cachescale.node.store.usage.UsageTracker;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.MissRatioCurve;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One shard's data: the {@link Databases} of each partition, under one budget and one eviction policy.
 *
 * <p>{@link Arena} explains the memory, {@link Index} how keys are found, {@link MemoryAdmission} and {@link Evictor}
 * what a full store does, {@link ValueType} what a type of value provides, {@link ChangeNotifier} who hears of a change,
 * and {@link RecordKind} how a partition travels. The constructor wires those parts together from the lowest up, and none
 * of them knows this class.
 */
public final class Store implements AutoCloseable {
    // Not private, so that tests can recount the store from its raw memory.
    final ShardBudget budget;
    final Arena arena;
    final Tables tables;
    final GhostQueue ghost;
    final StoreCounters counters = new StoreCounters();

    private final StoreClock clock = new StoreClock();
    private final KeyListeners listeners = new KeyListeners();
    private final Hasher hasher;
    private final AccessFrequency frequency;
    private final UsageTracker usage;
    private final Evictor evictor;
    private final Maintenance maintenance;
    private final KeyReader reader;
    private final KeyWriter writer;
    private final ValueTypes types;
    private final TableLifecycle lifecycle;
    private final ValueTransfer transfer;
    private final TableScanner scanner;
    private final RecordReplayer replayer;
    private final RecordWriter records;
    private final ChangeNotifier changes;
    private final ChangeNotifier unheardChanges;
    private final OpenDatabases openDatabases = new OpenDatabases();

    public Store(StoreBudget nodeBudget, long hashSeed) {
        SplittableRandom random = new SplittableRandom(~hashSeed);
        EntryPin pin = new EntryPin();
        budget = new ShardBudget(nodeBudget);
        arena = new Arena(budget.share(), budget.allocated());
        hasher = new Hasher(hashSeed);
        tables = new Tables(arena, hasher, budget, pin, counters);
        frequency = new AccessFrequency(tables::activeKeys);
        usage = new UsageTracker(counters, frequency);
        records = new RecordWriter(frequency);
        WatchVersions versions = new WatchVersions(random.nextLong());
        changes = new ChangeNotifier(listeners, versions, records);
        unheardChanges = new ChangeNotifier(new KeyListeners(), versions, records);

        Promoter promoter = new Promoter(arena, tables, pin);
        Expirer expirer = new Expirer(arena, tables, clock, pin);
        LazyFree lazyFree = new LazyFree(tables);
        SegmentCleaner cleaner = new SegmentCleaner(arena, tables, budget);
        ghost = new GhostQueue(budget);
        evictor = new Evictor(arena, tables, clock, pin, frequency, promoter, ghost);
        MemoryAdmission admission =
                new MemoryAdmission(budget, arena, clock, pin, counters, evictor, expirer, lazyFree, cleaner);
        maintenance = new Maintenance(budget, pin, admission, evictor, expirer, promoter, lazyFree, cleaner);

        ScanCursors cursors = new ScanCursors(hasher.fingerprint());
        EntryWriter entries = new EntryWriter(arena, admission, evictor, frequency);
        reader = new KeyReader(arena, hasher, clock, usage);
        writer = new KeyWriter(arena, reader, entries, admission, usage);
        types = new ValueTypes(arena, hasher, cursors, random, reader, writer, entries, records, lazyFree);

        lifecycle = new TableLifecycle(tables, types, promoter, lazyFree, random);
        transfer = new ValueTransfer(arena, reader, writer, entries, types);
        scanner = new TableScanner(arena, clock, cursors, random, records, types);
        replayer = new RecordReplayer(arena, hasher, admission, entries, frequency, types, transfer);
    }

    /** Sets the time against which TTLs are read. */
    public void now(long unixMillis) {
        clock.set(unixMillis);
    }

    public long now() {
        return clock.now();
    }

    /**
     * May be called at any time. A new store evicts by S3-FIFO and samples nothing.
     *
     * @param sampleKeys whether to estimate the {@link #curve}
     */
    public void configure(Eviction eviction, boolean sampleKeys) {
        configure(eviction, false, sampleKeys);
    }

    /** As {@link #configure(Eviction, boolean)}, and says whether keys without a TTL are never evicted. */
    public void configure(Eviction eviction, boolean onlyWithTtl, boolean sampleKeys) {
        evictor.policy(eviction, onlyWithTtl);
        frequency.lfu(eviction == Eviction.LFUK);
        usage.sampleKeys(sampleKeys, budget.share());
    }

    /** Database 0 of a new, empty partition. The partition's number is only a label. */
    public Keyspace open(int partition) {
        return open(partition, 0, changes);
    }

    /**
     * A new, empty keyspace for values that are no partition's keys. The store's {@link #listeners} never hear of it, and its
     * database is only a label.
     */
    public Keyspace openPrivate(int database) {
        return open(-1, database, unheardChanges);
    }

    /** Gives this store its share of the keyspaces above database 0 that a node of so many shards may have open. */
    public void limitDatabases(int shards) {
        openDatabases.shareAmong(shards);
    }

    private Keyspace open(int partition, int database, ChangeNotifier notifier) {
        Table first = lifecycle.open(partition, database, notifier);
        return new Databases(first, this::keyspace, lifecycle, openDatabases, records).get(0);
    }

    private Keyspace keyspace(Databases databases, Table table) {
        return new Keyspace(databases, table, lifecycle, reader, writer, types, transfer, scanner, replayer);
    }

    /** Those who hear of changes to every keyspace of this store, also to those that are opened later. */
    public KeyListeners listeners() {
        return listeners;
    }

    public Prefetch newPrefetch() {
        return new Prefetch(arena, hasher);
    }

    /**
     * Reserves memory for an incoming copy of a partition.
     *
     * @param mayEvict whether {@link #maintain} may evict for what the overdraft does not cover
     */
    public boolean reserve(long bytes, boolean mayEvict) {
        boolean evicts = mayEvict && evictor.policy() != Eviction.NONE;
        if (evicts && arena.onlyWithTtl()) {
            return budget.reserve(bytes, false)
                    || (evictor.mayFree(StoreBudget.net(bytes), true) && budget.reserve(bytes, true));
        }
        return budget.reserve(bytes, evicts);
    }

    public void release(long bytes) {
        budget.release(bytes);
    }

    /**
     * Frees what was dropped or has expired, evicts down to the limits and cleans segments. It does one short step of
     * each even if there is no time.
     *
     * @param inTime whether there is time for another step
     * @return whether more is due
     */
    public boolean maintain(BooleanSupplier inTime) {
        openDatabases.closeUnused();
        return maintenance.run(inTime);
    }

    /** Whether the node holds more than its memory, and cannot evict. */
    public boolean overfull() {
        return budget.overdrawn() && (evictor.policy() == Eviction.NONE || !evictor.mayFree(1, true));
    }

    /**
     * The format level that a node needs to hold this store's keys: the highest of their types and databases, or 0.
     * Passive keyspaces count, and so do dropped ones until they are freed.
     */
    public int dataLevel() {
        int level = openDatabases.anyHasKeys() ? RecordKind.DATABASE.level() : 0;
        for (Type type : Type.values()) {
            if (counters.keysOfType(type.code()) > 0) {
                level = Math.max(level, type.level());
            }
        }
        return level;
    }

    public long hits() {
        return counters.hits;
    }

    public long misses() {
        return counters.misses;
    }

    public long evictions() {
        return counters.evictions;
    }

    public long expirations() {
        return counters.expirations;
    }

    /** How this shard's reads would fare with more or less than its even share of the budget, if keys are sampled. */
    public @Nullable MissRatioCurve curve() {
        return usage.curve();
    }

    /** Frees everything. No keyspace of this store may be used afterwards. */
    @Override
    public void close() {
        evictor.close();
        types.close();
        arena.close();
        budget.close();
    }
}

package dev.cachescale.node.store.table;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.store.budget.ShardBudget;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.usage.StoreCounters;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Makes a store's tables, and finds them by the 16-bit ids that their entries carry. */
public final class Tables {
    public static final int MAX_TABLES = 1 << 16;

    private final Arena arena;
    private final Hasher hasher;
    private final ShardBudget budget;
    private final EntryPin pin;
    private final StoreCounters counters;
    private final long[] pageScratch = new long[Index.PAGE_SLOTS];

    private final List<@Nullable Table> byId = new ArrayList<>();
    private final ArrayDeque<Integer> freeIds = new ArrayDeque<>();

    public Tables(Arena arena, Hasher hasher, ShardBudget budget, EntryPin pin, StoreCounters counters) {
        this.arena = arena;
        this.hasher = hasher;
        this.budget = budget;
        this.pin = pin;
        this.counters = counters;
    }

    /** Whether every id is taken. */
    public boolean full() {
        return freeIds.isEmpty() && byId.size() == MAX_TABLES;
    }

    /** A new, empty and active table. An id must be free. */
    public Table add(int partition, int database, long salt, ChangeNotifier changes, ChunkedValues chunkedValues) {
        assert !full();
        if (freeIds.isEmpty()) {
            freeIds.add(byId.size());
            byId.add(null);
        }
        Table table = create(freeIds.removeFirst(), partition, database, salt, changes, chunkedValues);
        byId.set(table.id, table);
        return table;
    }

    /** An empty table that is dropped already, and so takes no write and needs no id. */
    public Table closed(int partition, int database, long salt, ChangeNotifier changes, ChunkedValues chunkedValues) {
        Table table = create(0, partition, database, salt, changes, chunkedValues);
        table.drop();
        return table;
    }

    /** Frees the id of a dropped table that has no entry left. */
    public void remove(Table table) {
        assert table.dropped() && table.bytes() == 0;
        byId.set(table.id, null);
        freeIds.addLast(table.id);
    }

    public Table of(long entry) {
        return requireNonNull(byId.get(Entry.table(entry)));
    }

    /** The number of keys that may be evicted. */
    public long activeKeys() {
        long keys = 0;
        for (int i = 0; i < byId.size(); i++) {
            Table table = byId.get(i);
            if (table != null && !table.passive()) {
                keys += table.keys.size();
            }
        }
        return keys;
    }

    private Table create(
            int id, int partition, int database, long salt, ChangeNotifier changes, ChunkedValues chunkedValues) {
        return new Table(
                id,
                partition,
                database,
                salt,
                changes,
                chunkedValues,
                arena,
                hasher,
                budget,
                pin,
                counters,
                pageScratch);
    }
}

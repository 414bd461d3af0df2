package dev.cachescale.node.store;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gives a store's tables the 16-bit ids by which entries name them. */
final class Tables {
    private static final int MAX_TABLES = 1 << 16;

    private final Store store;
    private final List<@Nullable Table> byId = new ArrayList<>();
    private final ArrayDeque<Integer> freeIds = new ArrayDeque<>();

    Tables(Store store) {
        this.store = store;
    }

    Table add() {
        while (freeIds.isEmpty() && byId.size() == MAX_TABLES) {
            if (!store.lazyFree.freeKeys()) {
                throw new IllegalStateException("a shard cannot hold more than " + MAX_TABLES + " keyspaces");
            }
        }
        if (freeIds.isEmpty()) {
            freeIds.add(byId.size());
            byId.add(null);
        }
        Table table = new Table(store, freeIds.removeFirst(), store.random.nextLong());
        byId.set(table.id, table);
        return table;
    }

    void remove(Table table) {
        byId.set(table.id, null);
        freeIds.addLast(table.id);
    }

    Table of(long entry) {
        return requireNonNull(byId.get(Entry.table(entry)));
    }

    /** The number of keys that may be evicted. */
    long activeKeys() {
        long keys = 0;
        for (int i = 0; i < byId.size(); i++) {
            Table table = byId.get(i);
            if (table != null && !table.passive()) {
                keys += table.keys.size();
            }
        }
        return keys;
    }
}

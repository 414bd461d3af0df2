package dev.cachescale.node.store.table;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.store.Store;
import dev.cachescale.node.store.log.Entry;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gives a store's tables the 16-bit ids by which entries name them. */
public final class Tables {
    private static final int MAX_TABLES = 1 << 16;

    private final Store store;
    private final List<@Nullable Table> byId = new ArrayList<>();
    private final ArrayDeque<Integer> freeIds = new ArrayDeque<>();

    public Tables(Store store) {
        this.store = store;
    }

    public Table add() {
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

    public void remove(Table table) {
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
}

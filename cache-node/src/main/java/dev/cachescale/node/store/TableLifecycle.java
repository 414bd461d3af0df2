package dev.cachescale.node.store;

import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.eviction.Promoter;
import dev.cachescale.node.store.table.ChangeNotifier;
import dev.cachescale.node.store.table.ChunkedValues;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.table.Tables;
import java.util.SplittableRandom;

/** Opens, activates, replaces and drops the tables of a store's keyspaces. */
final class TableLifecycle {
    private final Tables tables;

    private final ChunkedValues chunkedValues;
    private final Promoter promoter;
    private final LazyFree lazyFree;
    private final SplittableRandom random;

    TableLifecycle(
            Tables tables, ChunkedValues chunkedValues, Promoter promoter, LazyFree lazyFree, SplittableRandom random) {

        this.tables = tables;

        this.chunkedValues = chunkedValues;
        this.promoter = promoter;
        this.lazyFree = lazyFree;
        this.random = random;
    }

    /** A new, empty and active table. */
    Table open(int partition, int database, ChangeNotifier changes) {
        while (tables.full()) {
            if (!lazyFree.freeKeys()) {
                throw new IllegalStateException("a shard cannot hold more than " + Tables.MAX_TABLES + " keyspaces");
            }
        }
        return tables.add(partition, database, random.nextLong(), changes, chunkedValues);
    }

    /** A new, empty table for a database of the same partition, in the same state and with the same observers. */
    Table openLike(Table model, int database) {
        Table table = open(model.partition, database, model.changes);
        table.inherit(model);
        return table;
    }

    /** A table for a database of the same partition that stays empty. */
    Table closedLike(Table model, int database) {
        return tables.closed(model.partition, database, random.nextLong(), model.changes, chunkedValues);
    }

    void passive(Table table, boolean on) {
        if (!table.dropped() && on != table.passive()) {
            table.passive(on);
            if (!on) {
                promoter.schedule(table);
            }
        }
    }

    /** Returns an empty table in the same state as this one, which is dropped if it has keys. */
    Table clear(Table old) {
        if (old.dropped() || old.keys.size() == 0) {
            return old;
        }
        Table table = openLike(old, old.database);
        lazyFree.drop(old);
        return table;
    }

    /** Drops a table, and returns one that stays empty in its place. */
    Table drop(Table table) {
        if (table.dropped()) {
            return table;
        }
        lazyFree.drop(table);
        return closedLike(table, table.database);
    }
}

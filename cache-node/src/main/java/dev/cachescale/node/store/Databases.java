package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.change.KeyListeners;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.node.store.table.Table;
import java.util.Arrays;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One partition's databases, which are owned, mirrored and moved as one.
 *
 * <p>Each has a {@link Keyspace} with an index of its own, so entries carry no database number, and counting, scanning or
 * flushing one database never looks at another. Database 0 is always there. Any other is opened when it is asked for, in
 * the state that database 0 has, and {@link OpenDatabases} closes it again when it is empty.
 */
public final class Databases {

    public static final int COUNT = 16;

    /** A dump's cursor has the database above the bits of a keyspace's own cursor. */
    private static final int DUMP_SHIFT = 2 * Index.POSITION_BITS;

    private final Keyspace first;
    private final BiFunction<Databases, Table, Keyspace> keyspaces;
    private final TableLifecycle lifecycle;
    private final OpenDatabases openDatabases;
    private final RecordWriter records;

    /** By number. It has only database 0 until another is opened. */
    private @Nullable Keyspace[] open;

    private @Nullable KeyListeners listeners;

    Databases(
            Table firstTable,
            BiFunction<Databases, Table, Keyspace> keyspaces,
            TableLifecycle lifecycle,
            OpenDatabases openDatabases,
            RecordWriter records) {
        this.keyspaces = keyspaces;
        this.lifecycle = lifecycle;
        this.openDatabases = openDatabases;
        this.records = records;
        first = keyspaces.apply(this, firstTable);
        open = new Keyspace[] {first};
    }

    /** A database's keyspace, which is {@link Keyspace#closed} if the store has no place for it. Entries die as at a write. */
    public Keyspace get(int database) {
        Keyspace keyspace = ifOpen(database);
        return keyspace != null ? keyspace : open(database);
    }

    /** As {@link #get}, but changes nothing. A database that is not open has no keys. */
    public @Nullable Keyspace ifOpen(int database) {
        return database < open.length ? open[database] : null;
    }

    /** The number of keys in all databases. */
    public long size() {
        return sum(Keyspace::size);
    }

    public long expiring() {
        return sum(Keyspace::expiring);
    }

    public long bytes() {
        return sum(Keyspace::bytes);
    }

    /** Deletes every key of every database. */
    public void clear() {
        forEach(Keyspace::clear);
    }

    /** See {@link Keyspace#passive}. */
    public void passive(boolean on) {
        forEach(keyspace -> keyspace.passive(on));
    }

    /** See {@link Keyspace#mayGrow}. */
    public void mayGrow(boolean may) {
        forEach(keyspace -> keyspace.mayGrow(may));
    }

    /** Sets where the records of the changes to all databases go, or that none are made. */
    public void recordSink(@Nullable RecordSink sink) {
        forEach(keyspace -> keyspace.recordSink(sink));
    }

    /** Those who hear of changes to any of these databases. */
    public KeyListeners listeners() {
        if (listeners == null) {
            KeyListeners created = new KeyListeners();
            forEach(keyspace -> keyspace.table().listeners(created));
            listeners = created;
        }
        return listeners;
    }

    /**
     * Appends one slice of records, and returns the next cursor; 0 both starts and ends. Writes may go on between calls.
     * The databases go in rising order, so a slice never has to return to database 0.
     */
    public long dump(long cursor, Buffer out, int aboutBytes) {
        long enough = (long) out.length() + Math.max(1, aboutBytes);
        long inside = cursor & ((1L << DUMP_SHIFT) - 1);
        for (int database = (int) (cursor >>> DUMP_SHIFT); database < open.length; database++) {
            Keyspace keyspace = open[database];
            if (keyspace != null && keyspace.size() > 0) {
                if (out.length() < enough) {
                    int left = (int) (enough - out.length());
                    records.database(out, database);
                    inside = keyspace.dump(inside, out, left);
                    if (inside == 0) {
                        continue;
                    }
                }
                return (long) database << DUMP_SHIFT | inside;
            }
            inside = 0;
        }
        return 0;
    }

    /** Applies the records of one slice or change. See {@link Keyspace#replay}. */
    public ReplayResult replay(long address, int length, boolean dumped) {
        return first.replay(address, length, dumped);
    }

    /** Gives all databases up for good; {@link Store#maintain} frees them. */
    public void drop() {
        forEach(keyspace -> {
            openDatabases.remove(keyspace);
            keyspace.drop();
        });
    }

    /** Forgets an empty database above 0. */
    void close(Keyspace keyspace) {
        assert keyspace.database() > 0 && keyspace.size() == 0;
        open[keyspace.database()] = null;
        keyspace.drop();
    }

    private Keyspace open(int database) {
        if (first.closed() || !openDatabases.makeRoom()) {
            return keyspaces.apply(this, lifecycle.closedLike(first.table(), database));
        }
        if (open.length < COUNT) {
            open = Arrays.copyOf(open, COUNT);
        }
        Keyspace keyspace = keyspaces.apply(this, lifecycle.openLike(first.table(), database));
        open[database] = keyspace;
        openDatabases.add(keyspace);
        return keyspace;
    }

    private void forEach(Consumer<Keyspace> action) {
        for (Keyspace keyspace : open) {
            if (keyspace != null) {
                action.accept(keyspace);
            }
        }
    }

    private long sum(ToLongFunction<Keyspace> figure) {
        long sum = 0;
        for (Keyspace keyspace : open) {
            sum += keyspace == null ? 0 : figure.applyAsLong(keyspace);
        }
        return sum;
    }
}

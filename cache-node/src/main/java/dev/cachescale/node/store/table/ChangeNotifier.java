package dev.cachescale.node.store.table;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.change.KeyListeners;
import dev.cachescale.node.store.change.WatchVersions;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.record.RecordWriter;

/**
 * Announces the changes to a store's keys. Every change goes through one call here, which reaches, in this order, the
 * versions behind {@code WATCH}, the {@link KeyListener}s and the {@link RecordSink}. Its arguments say both what
 * happened and which record mirrors it, so a write cannot tell one of them and forget another.
 *
 * <p>A keyspace's own observers are fields of its {@link Table}, which a write has loaded anyway. So while nobody watches,
 * listens or mirrors, a change costs four tests and no cache miss. It never allocates.
 */
public final class ChangeNotifier {
    private final KeyListeners storeListeners;
    private final WatchVersions versions;
    private final RecordWriter records;

    /** @param storeListeners those that listen to every keyspace of the store */
    public ChangeNotifier(KeyListeners storeListeners, WatchVersions versions, RecordWriter records) {
        this.storeListeners = storeListeners;
        this.versions = versions;
        this.records = records;
    }

    /** A number that is the same later only if no change to the key was announced, and its table was not replaced. */
    public long version(Table table, long hash) {
        table.watched = true;
        return versions.version(hash ^ table.salt);
    }

    /**
     * Announces a change to a key, whose entry is as the change left it or is about to be removed.
     *
     * @param kind the record that mirrors the change. {@link RecordKind#PUT} stands for the whole value, compact or not.
     * @param body the record's body, for the kinds that have one besides {@code PUT}
     */
    public void keyChanged(Table table, KeyEvent event, long hash, long entry, RecordKind kind, long body, int length) {
        if (observed(table)) {
            tell(table, event, hash, Entry.key(entry), Entry.keyLength(entry));
            mirror(table, entry, kind, body, length);
        }
    }

    /** As the other {@code keyChanged}, for a change that may have freed the entry, and whose record needs none. */
    public void keyChanged(
            Table table, KeyEvent event, long hash, long key, int keyLength, RecordKind kind, long body, int length) {
        if (observed(table)) {
            tell(table, event, hash, key, keyLength);
            mirrorUntyped(table, kind, key, keyLength, body, length);
        }
    }

    /** Announces a rename as one change to two keys. The sink must accept {@link RecordKind#RENAME}. */
    public void keyRenamed(Table table, long hash, long key, int keyLength, long toHash, long to, int toLength) {
        assert requireNonNull(table.sink).accepts(RecordKind.RENAME);
        tell(table, KeyEvent.DELETED, hash, key, keyLength);
        tell(table, KeyEvent.WRITTEN, toHash, to, toLength);
        mirrorUntyped(table, RecordKind.RENAME, key, keyLength, to, toLength);
    }

    /**
     * Announces that every key was deleted. Versions change by themselves, since a new table has a new salt.
     *
     * @param hadKeys whether there was any. If not, a database above 0 makes no record, which an older node could not read.
     */
    public void flushed(Table table, boolean hadKeys) {
        if (table.listeners != null) {
            table.listeners.flushed(table.partition, table.database);
        }
        storeListeners.flushed(table.partition, table.database);
        if (hadKeys || table.database == 0) {
            mirrorUntyped(table, RecordKind.CLEAR, 0, 0, 0, 0);
        }
    }

    /** Those who listen to every keyspace of the store. */
    public KeyListeners storeListeners() {
        return storeListeners;
    }

    /** Changes a key's version and tells nobody else. That is all that a replayed record needs. */
    public void invalidateVersion(Table table, long hash) {
        if (table.watched) {
            versions.changed(hash ^ table.salt);
        }
    }

    private boolean observed(Table table) {
        return table.sink != null || table.watched || table.listeners != null || !storeListeners.isEmpty();
    }

    private void tell(Table table, KeyEvent event, long hash, long key, int keyLength) {
        invalidateVersion(table, hash);
        if (table.listeners != null) {
            table.listeners.keyChanged(table.partition, table.database, event, key, keyLength);
        }
        storeListeners.keyChanged(table.partition, table.database, event, key, keyLength);
    }

    private void mirror(Table table, long entry, RecordKind kind, long body, int length) {
        RecordSink to = table.sink;
        if (to == null) {
            return;
        }
        Buffer out = begin(table, to);
        if (kind != RecordKind.PUT) {
            records.append(out, kind, entry, body, length);
        } else if (!Entry.isChunked(entry)) {
            records.put(out, entry);
        } else {
            records.append(out, RecordKind.DELETE, entry, 0, 0);
            for (int position = 0; position < Index.POSITIONS; ) {
                position = table.chunkedValues.dump(table, entry, position, out);
            }
        }
        to.end();
    }

    private Buffer begin(Table table, RecordSink to) {
        Buffer out = to.begin();
        records.database(out, table.database);
        return out;
    }

    private void mirrorUntyped(Table table, RecordKind kind, long key, int keyLength, long body, int length) {
        RecordSink to = table.sink;
        if (to != null) {
            records.appendUntyped(begin(table, to), kind, key, keyLength, body, length);
            to.end();
        }
    }
}

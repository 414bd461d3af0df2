package dev.cachescale.node.store.type;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.table.ChangeNotifier;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.usage.KeySampler;
import dev.cachescale.node.store.usage.UsageTracker;

/**
 * The writes that commands make to a key of any type. Each one is announced to the table's {@link ChangeNotifier}. A
 * type ends each write of its own with {@link #written}.
 */
public final class KeyWriter {
    /** In place of a time: the key keeps the TTL that it has. */
    public static final long KEEP_EXPIRY = -1;

    /** About what a key or an element takes beyond its bytes. */
    private static final int ITEM_OVERHEAD = 40;

    private final Arena arena;
    private final KeyReader reader;
    private final EntryWriter entries;
    private final MemoryAdmission admission;
    private final UsageTracker usage;

    public KeyWriter(
            Arena arena, KeyReader reader, EntryWriter entries, MemoryAdmission admission, UsageTracker usage) {
        this.arena = arena;
        this.reader = reader;
        this.entries = entries;
        this.admission = admission;
        this.usage = usage;
    }

    /**
     * Gives a key a compact value, whatever it held. Returns false if there is no room.
     *
     * @param expireAt {@link Entry#NO_EXPIRY}, {@link #KEEP_EXPIRY} or a time; a past one deletes the key
     */
    public boolean put(Table table, long key, int keyLength, Type type, long value, int length, long expireAt) {
        if (expireAt != KEEP_EXPIRY && Entry.isPast(expireAt, reader.now())) {
            delete(table, key, keyLength);
            return true;
        }
        long hash = reader.hash(key, keyLength);
        long old = reader.findRef(table, hash, key, keyLength);
        if (expireAt == KEEP_EXPIRY) {
            expireAt = old == 0 ? Entry.NO_EXPIRY : Entry.expireAt(arena.address(old));
        }
        // Choosing here, and not in EntryWriter.write, lets the JIT compiler inline the short path of an overwrite.
        long ref = old == 0
                ? entries.insert(table, hash, key, keyLength, type.code(), length, expireAt)
                : entries.overwrite(table, old, hash, type.code(), length, expireAt, 0);
        if (ref == 0) {
            return false;
        }
        long entry = arena.address(ref);
        Memory.copy(value, Entry.value(entry), length);
        written(table, entry, hash, old != 0, RecordKind.PUT, 0, 0);
        return true;
    }

    /** Returns whether the key was there. */
    public boolean delete(Table table, long key, int keyLength) {
        long hash = reader.hash(key, keyLength);
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref != 0) {
            table.delete(ref, hash, KeyEvent.DELETED);
        }
        KeySampler sampler = usage.samplerOf(hash);
        if (sampler != null) {
            sampler.deleted(hash, table.salt);
        }
        return ref != 0;
    }

    /** Sets or removes a TTL. A past time deletes the key. Returns false if there is no room. */
    public boolean expire(Table table, long key, int keyLength, long expireAt) {
        long hash = reader.hash(key, keyLength);
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref == 0 || Entry.isPast(expireAt, reader.now())) {
            delete(table, key, keyLength);
            return true;
        }
        ref = entries.setExpiry(table, ref, hash, expireAt);
        if (ref == 0) {
            return false;
        }
        long entry = arena.address(ref);
        countWrite(table, entry, hash, true);
        table.changes.keyChanged(table, KeyEvent.TTL_CHANGED, hash, entry, RecordKind.EXPIRE, 0, 0);
        return true;
    }

    /** Whether so many new keys or elements, of so many bytes in all, can be written. It may move entries. */
    public boolean hasRoom(Table table, long bytes, int items) {
        long indexPage = (long) Index.PAGE_SLOTS * Long.BYTES;
        return admission.couldMakeRoom(table, bytes + bytes / 8 + (long) items * ITEM_OVERHEAD + 3 * indexPage);
    }

    /**
     * Ends a write to a key's value: counts it as a use, and announces it with the record that mirrors it.
     *
     * @param existed whether the key was there before
     */
    public void written(Table table, long entry, long hash, boolean existed, RecordKind kind, long body, int length) {
        countWrite(table, entry, hash, existed);
        table.changes.keyChanged(table, KeyEvent.WRITTEN, hash, entry, kind, body, length);
    }

    /** Ends a rename that is mirrored by a {@link RecordKind#RENAME}, as {@link #written} ends other writes. */
    public void renamed(Table table, long hash, long key, int keyLength, long toHash, long target) {
        countWrite(table, target, toHash, false);
        table.changes.keyRenamed(table, hash, key, keyLength, toHash, Entry.key(target), Entry.keyLength(target));
    }

    private void countWrite(Table table, long entry, long hash, boolean existed) {
        usage.written(entry, hash, existed);
        KeySampler sampler = usage.samplerOf(hash);
        if (sampler != null) {
            sampler.written(hash, table.salt, table.bytesOf(entry), Entry.expireAt(entry));
        }
    }
}

package dev.cachescale.node.store.type.string;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import org.jspecify.annotations.Nullable;

/** A string is any bytes, and is always compact. In a {@code DUMP} payload it is one item. */
public final class StringType implements ValueType {
    private final Arena arena;
    private final KeyReader reader;
    private final KeyWriter keys;
    private final EntryWriter entries;

    public StringType(Arena arena, KeyReader reader, KeyWriter keys, EntryWriter entries) {
        this.arena = arena;
        this.reader = reader;
        this.keys = keys;
        this.entries = entries;
    }

    /** Writes into a string or a missing key, padding with zeros and keeping the TTL. False if there is no room. */
    public boolean setRange(Table table, long key, int keyLength, int offset, long value, int length) {
        long hash = reader.hash(key, keyLength);
        long old = reader.findRef(table, hash, key, keyLength);
        if (old != 0 && Type.of(arena.address(old)) != Type.STRING) {
            throw new IllegalArgumentException("the key does not hold a string");
        }
        long ref = fitsAnEntry(keyLength, offset, length)
                ? patch(table, old, hash, key, keyLength, offset, value, length)
                : 0;
        if (ref == 0) {
            return false;
        }
        long entry = arena.address(ref);
        if (old == 0) {
            keys.written(table, entry, hash, false, RecordKind.PUT, 0, 0);
        } else {
            keys.written(table, entry, hash, true, RecordKind.PATCH, Entry.value(entry) + offset, length);
        }
        return true;
    }

    @Override
    public Form formOf(long address, int length) {
        return Form.COMPACT;
    }

    @Override
    public @Nullable ChunkedForm chunkedForm() {
        return null;
    }

    @Override
    public Outcome replay(Table table, RecordKind kind, long record, long ref, long hash) {
        if (kind != RecordKind.PATCH) {
            return Outcome.CONFLICT;
        }
        int keyLength = RecordLayout.keyLength(record);
        int length = RecordLayout.bodyLength(record);
        long offset = RecordLayout.number(record);
        if (!fitsAnEntry(keyLength, offset, length)) {
            return Outcome.MALFORMED;
        }
        long key = RecordLayout.key(record);
        long patched = patch(table, ref, hash, key, keyLength, (int) offset, RecordLayout.body(record), length);
        return patched == 0 ? Outcome.OUT_OF_MEMORY : Outcome.APPLIED;
    }

    @Override
    public void forEachItem(Table table, long entry, DumpItems.Visitor visitor) {
        visitor.visit(Entry.value(entry), Entry.valueLength(entry));
    }

    @Override
    public int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt) {
        if (items.count() != 1) {
            return MALFORMED;
        }
        long value = DumpItems.address(items.start());
        int length = DumpItems.length(items.start());
        return keys.put(table, key, keyLength, Type.STRING, value, length, expireAt) ? STORED : NO_ROOM;
    }

    private static boolean fitsAnEntry(int keyLength, long offset, int length) {
        return offset <= (long) Entry.MAX_BYTES - keyLength - length;
    }

    /** Writes into a string, or makes one if {@code ref} is 0. Returns the ref, or 0 if there is no room. */
    private long patch(Table table, long ref, long hash, long key, int keyLength, int offset, long value, int length) {
        assert offset >= 0 && length >= 0;
        int before = ref == 0 ? 0 : Entry.valueLength(arena.address(ref));
        long expireAt = ref == 0 ? Entry.NO_EXPIRY : Entry.expireAt(arena.address(ref));
        int after = Math.max(before, offset + length);
        ref = entries.write(table, ref, hash, key, keyLength, Type.STRING.code(), after, expireAt, before);
        if (ref != 0) {
            long start = Entry.value(arena.address(ref));
            if (offset > before) {
                Memory.fill(start + before, (long) offset - before, 0);
            }
            Memory.copy(value, start + offset, length);
        }
        return ref;
    }
}

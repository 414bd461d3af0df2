package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;

/** The writes that hashes and sets have in common. Those of commands are announced, and replayed ones are not. */
public final class FieldCollections {
    /** Stores the element that starts at an item of a {@code DUMP} payload, with the result of {@link #put}. */
    @FunctionalInterface
    public interface ElementWriter {
        int write(long item);
    }

    private final Arena arena;
    private final KeyReader reader;
    private final KeyWriter keys;
    private final FieldReader fields;
    private final FieldWriter writer;

    public FieldCollections(Arena arena, KeyReader reader, KeyWriter keys, FieldReader fields, FieldWriter writer) {
        this.arena = arena;
        this.reader = reader;
        this.keys = keys;
        this.fields = fields;
        this.writer = writer;
    }

    /** As {@link ValueType#formOf}, for {@link PackedFields}. */
    public static ValueType.Form formOf(long address, int length) {
        int count = PackedFields.check(address, length);
        if (count <= 0) {
            return ValueType.Form.INVALID;
        }
        return FieldWriter.isCompact(count, length) ? ValueType.Form.COMPACT : ValueType.Form.CHUNKED;
    }

    /**
     * Sets a field of a key that is missing or of this type.
     *
     * @param overwrite whether a field that is there is written again
     * @return 1 if the field is new, 0, or {@link ValueType#NO_ROOM}
     */
    public int put(
            Table table,
            Type type,
            long key,
            int keyLength,
            long name,
            int nameLength,
            long value,
            int valueLength,
            boolean overwrite) {
        long hash = reader.hash(key, keyLength);
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref != 0 && Type.of(arena.address(ref)) != type) {
            throw new IllegalArgumentException("the key does not hold a " + type);
        }
        if (ref != 0 && !overwrite && fields.find(table, arena.address(ref), name, nameLength) != 0) {
            return 0;
        }
        int result = writer.put(table, type, hash, key, keyLength, name, nameLength, value, valueLength);
        if (result != ValueType.NO_ROOM) {
            long entry = arena.address(table.keys.find(hash, key, keyLength));
            // Only a record needs the field, and finding it again would slow every write that has none.
            long field = table.sink() == null ? 0 : fields.find(table, entry, name, nameLength);
            int size = PackedFields.sizeFor(nameLength, valueLength);
            keys.written(table, entry, hash, ref != 0, RecordKind.FIELDS, field, size);
        }
        return result;
    }

    /** Removes a field, and the key with its last one. Returns whether the field was there. */
    public boolean remove(Table table, long key, int keyLength, long name, int nameLength) {
        long hash = reader.hash(key, keyLength);
        long ref = reader.findRef(table, hash, key, keyLength);
        if (ref == 0 || !holdsFields(Type.of(arena.address(ref)))) {
            return false;
        }
        FieldWriter.Removed removed = writer.remove(table, ref, hash, name, nameLength);
        if (removed == FieldWriter.Removed.NOTHING) {
            return false;
        }
        KeyEvent event = removed == FieldWriter.Removed.KEY ? KeyEvent.DELETED : KeyEvent.WRITTEN;
        table.changes.keyChanged(table, event, hash, key, keyLength, RecordKind.REMOVE_FIELD, name, nameLength);
        return true;
    }

    /** As {@link ValueType#replay}. */
    public Outcome replay(Table table, Type type, RecordKind kind, long record, long ref, long hash) {
        if (kind == RecordKind.FIELDS) {
            return replayFields(table, type, record, hash);
        }
        if (kind != RecordKind.REMOVE_FIELD) {
            return Outcome.CONFLICT;
        }
        writer.remove(table, ref, hash, RecordLayout.body(record), RecordLayout.bodyLength(record));
        return Outcome.APPLIED;
    }

    /**
     * Replaces a key with the elements of a {@code DUMP} payload. It asks for room first, so that a refusal leaves the
     * old value.
     *
     * @return {@link ValueType#STORED} or {@link ValueType#NO_ROOM}
     */
    public int restore(
            Table table,
            long key,
            int keyLength,
            DumpItems items,
            int itemsPerElement,
            long expireAt,
            ElementWriter elements) {
        if (!keys.hasRoom(table, keyLength + items.end() - items.start(), items.count() + 1)) {
            return ValueType.NO_ROOM;
        }
        keys.delete(table, key, keyLength);
        long item = items.start();
        for (int i = 0; i < items.count(); i++, item = DumpItems.next(item)) {
            Progress.advance();
            if (i % itemsPerElement == 0 && elements.write(item) == ValueType.NO_ROOM) {
                return ValueType.NO_ROOM;
            }
        }
        return keys.expire(table, key, keyLength, expireAt) ? ValueType.STORED : ValueType.NO_ROOM;
    }

    private Outcome replayFields(Table table, Type type, long record, long hash) {
        long key = RecordLayout.key(record);
        int keyLength = RecordLayout.keyLength(record);
        long body = RecordLayout.body(record);
        int length = RecordLayout.bodyLength(record);
        if (PackedFields.check(body, length) <= 0) {
            return Outcome.MALFORMED;
        }
        for (long field = body; field < body + length; field = PackedFields.next(field)) {
            long name = PackedFields.name(field);
            int nameLength = PackedFields.nameLength(field);
            int valueLength = PackedFields.valueLength(field);
            int result =
                    writer.put(table, type, hash, key, keyLength, name, nameLength, name + nameLength, valueLength);
            if (result == ValueType.NO_ROOM) {
                return Outcome.OUT_OF_MEMORY;
            }
        }
        return Outcome.APPLIED;
    }

    private static boolean holdsFields(Type type) {
        return switch (type) {
            case HASH, SET -> true;
            case STRING, LIST, ZSET -> false;
        };
    }
}

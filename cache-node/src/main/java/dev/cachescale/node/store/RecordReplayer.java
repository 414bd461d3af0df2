package dev.cachescale.node.store;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.fields.FieldWriter;
import dev.cachescale.node.store.type.fields.PackedFields;

/** Applies {@link RecordWriter}. It trusts no length in them, and pays no heed to the clock: only owners expire keys. */
public final class RecordReplayer {
    private final Store store;
    private final Arena arena;

    public RecordReplayer(Store store) {
        this.store = store;
        arena = store.arena;
    }

    public boolean apply(Keyspace data, long address, int length) {
        long end = address + length;
        long record = address;
        while (end - record >= RecordWriter.HEADER) {
            int keyLength = RecordWriter.keyLength(record);
            int bodyLength = Memory.getInt(record + 8);
            long size = (long) RecordWriter.HEADER + keyLength + bodyLength;
            if ((keyLength | bodyLength) < 0
                    || size > Math.min(end - record, Keyspace.LARGEST_ENTRY)
                    || !applyOne(data, record, keyLength, bodyLength)) {
                return false;
            }
            record += size;
        }
        return record == end;
    }

    /** Whether bytes from outside are a value of that kind. */
    public static boolean isValue(int kind, long body, int length, int mostFields) {
        if (kind != Entry.HASH && kind != Entry.SET) {
            return kind == Entry.STRING;
        }
        int count = PackedFields.check(body, length);
        return count > 0 && count <= mostFields;
    }

    private boolean applyOne(Keyspace data, long record, int keyLength, int length) {
        int first = Memory.getByte(record) & 0xFF;
        int kind = Memory.getByte(record + 1);
        long number = Memory.getLong(record + 12);
        if (first >>> 4 != RecordWriter.FORMAT || number < 0) {
            return false;
        }
        Table table = data.table();
        long key = record + RecordWriter.HEADER;
        long body = key + keyLength;
        long hash = store.hasher.hash(key, keyLength);
        long ref = table.keys.find(hash, key, keyLength);
        table.changed(hash);
        switch (first & 0xF) {
            case RecordWriter.PUT -> {
                if (!isValue(kind, body, length, FieldWriter.COMPACT_FIELDS)) {
                    return false;
                }
                ref = table.write(ref, hash, key, keyLength, kind, length, number, 0);
                if (ref != 0) {
                    Memory.copy(body, Entry.value(arena.address(ref)), length);
                }
                return restoreUses(ref, record);
            }
            case RecordWriter.FIELDS -> {
                return kind != Entry.STRING
                        && isValue(kind, body, length, Integer.MAX_VALUE)
                        && (ref == 0 || Entry.typeCode(arena.address(ref)) == kind)
                        && putFields(table, kind, key, keyLength, length)
                        && restoreUses(table.setExpiry(table.keys.find(hash, key, keyLength), hash, number), record);
            }
            case RecordWriter.EXPIRE -> {
                return ref == 0 || table.setExpiry(ref, hash, number) != 0;
            }
            case RecordWriter.PATCH -> {
                return ref == 0
                        || (Entry.kind(arena.address(ref)) == Entry.STRING
                                && table.patch(ref, hash, key, keyLength, number, body, length) != 0);
            }
            case RecordWriter.DELETE -> {
                if (ref != 0) {
                    table.remove(ref, Index.position(hash));
                }
            }
            case RecordWriter.REMOVE_FIELD -> {
                if (ref != 0) {
                    store.fieldWriter.remove(table, ref, hash, body, length);
                }
            }
            case RecordWriter.RENAME -> {
                return ref != 0 && length <= RecordWriter.LONGEST_KEY && data.rename(key, keyLength, body, length);
            }
            case RecordWriter.CLEAR -> data.replaceTable();
            default -> {
                return false;
            }
        }
        return true;
    }

    private boolean putFields(Table table, int kind, long key, int keyLength, int length) {
        long body = key + keyLength;
        for (long field = body; field < body + length; field = PackedFields.next(field)) {
            long name = PackedFields.name(field);
            int nameLength = PackedFields.nameLength(field);
            int result = store.fieldWriter.put(
                    table, kind, key, keyLength, name, nameLength, name + nameLength, PackedFields.valueLength(field));
            if (result == Keyspace.NO_ROOM) {
                return false;
            }
        }
        return true;
    }

    private boolean restoreUses(long ref, long record) {
        if (ref != 0) {
            store.frequency.restore(arena.address(ref), Memory.getShort(record + 2));
        }
        return ref != 0;
    }
}

package dev.cachescale.node.store.type.hash;

import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import dev.cachescale.node.store.type.fields.ChunkedFields;
import dev.cachescale.node.store.type.fields.FieldCollections;
import dev.cachescale.node.store.type.fields.FieldReader;

/** A hash maps the names of fields to values. In a {@code DUMP} payload each field is two items: name, then value. */
public final class HashType implements ValueType {
    private final FieldCollections collections;
    private final FieldReader fields;
    private final ChunkedFields chunked;

    public HashType(FieldCollections collections, FieldReader fields, ChunkedFields chunked) {
        this.collections = collections;
        this.fields = fields;
        this.chunked = chunked;
    }

    /** Sets a field, and makes the key if need be. Returns 1 if the field is new, 0, or {@link #NO_ROOM}. */
    public int put(Table table, long key, int keyLength, long name, int nameLength, long value, int valueLength) {
        return collections.put(table, Type.HASH, key, keyLength, name, nameLength, value, valueLength, true);
    }

    @Override
    public Form formOf(long address, int length) {
        return FieldCollections.formOf(address, length);
    }

    @Override
    public ChunkedForm chunkedForm() {
        return chunked;
    }

    @Override
    public Outcome replay(Table table, RecordKind kind, long record, long ref, long hash) {
        return collections.replay(table, Type.HASH, kind, record, ref, hash);
    }

    @Override
    public void forEachItem(Table table, long entry, DumpItems.Visitor visitor) {
        fields.forEach(table, entry, (name, nameLength, value, valueLength) -> {
            visitor.visit(name, nameLength);
            visitor.visit(value, valueLength);
        });
    }

    @Override
    public int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt) {
        if (items.count() % 2 != 0) {
            return MALFORMED;
        }
        return collections.restore(table, key, keyLength, items, 2, expireAt, name -> {
            long value = DumpItems.next(name);
            return put(
                    table,
                    key,
                    keyLength,
                    DumpItems.address(name),
                    DumpItems.length(name),
                    DumpItems.address(value),
                    DumpItems.length(value));
        });
    }
}

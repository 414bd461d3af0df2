package dev.cachescale.node.store.type.set;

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

/** A set keeps each member as the name of a field with an empty value. In a {@code DUMP} payload each is one item. */
public final class SetType implements ValueType {
    private final FieldCollections collections;
    private final FieldReader fields;
    private final ChunkedFields chunked;

    public SetType(FieldCollections collections, FieldReader fields, ChunkedFields chunked) {
        this.collections = collections;
        this.fields = fields;
        this.chunked = chunked;
    }

    /**
     * Adds a member, and makes the key if need be. Adding one that is there is no change, and is not announced.
     *
     * @return 1 if the member is new, 0, or {@link #NO_ROOM}
     */
    public int add(Table table, long key, int keyLength, long member, int memberLength) {
        return collections.put(table, Type.SET, key, keyLength, member, memberLength, 0, 0, false);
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
        return collections.replay(table, Type.SET, kind, record, ref, hash);
    }

    @Override
    public void forEachItem(Table table, long entry, DumpItems.Visitor visitor) {
        fields.forEach(table, entry, (member, length, value, valueLength) -> visitor.visit(member, length));
    }

    @Override
    public int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt) {
        return collections.restore(
                table,
                key,
                keyLength,
                items,
                1,
                expireAt,
                member -> add(table, key, keyLength, DumpItems.address(member), DumpItems.length(member)));
    }
}

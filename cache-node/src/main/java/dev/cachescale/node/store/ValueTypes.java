package dev.cachescale.node.store;

import static java.util.Objects.requireNonNull;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.ChunkedValues;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import dev.cachescale.node.store.type.fields.ChunkedFields;
import dev.cachescale.node.store.type.fields.FieldChunks;
import dev.cachescale.node.store.type.fields.FieldCollections;
import dev.cachescale.node.store.type.fields.FieldReader;
import dev.cachescale.node.store.type.fields.FieldWriter;
import dev.cachescale.node.store.type.hash.HashType;
import dev.cachescale.node.store.type.list.ListType;
import dev.cachescale.node.store.type.set.SetType;
import dev.cachescale.node.store.type.string.StringType;
import dev.cachescale.node.store.type.zset.SortedSetType;
import java.util.SplittableRandom;

/** One store's {@link ValueType} for each {@link Type}. It is the only class that knows how each is put together. */
final class ValueTypes implements ChunkedValues, AutoCloseable {
    final StringType strings;
    final HashType hashes;
    final SetType sets;
    final ListType lists;
    final SortedSetType sortedSets;
    final FieldReader fieldReader;
    final FieldCollections fieldCollections;

    private final FieldChunks fieldChunks;

    ValueTypes(
            Arena arena,
            Hasher hasher,
            ScanCursors cursors,
            SplittableRandom random,
            KeyReader reader,
            KeyWriter keys,
            EntryWriter entries,
            RecordWriter records,
            LazyFree lazyFree) {
        strings = new StringType(arena, reader, keys, entries);

        fieldChunks = new FieldChunks(arena, hasher, entries);
        fieldReader = new FieldReader(fieldChunks, cursors, random);
        FieldWriter fieldWriter = new FieldWriter(arena, fieldChunks, entries);
        fieldCollections = new FieldCollections(arena, reader, keys, fieldReader, fieldWriter);
        ChunkedFields chunkedFields = new ChunkedFields(fieldChunks, fieldReader, records, lazyFree);
        hashes = new HashType(fieldCollections, fieldReader, chunkedFields);
        sets = new SetType(fieldCollections, fieldReader, chunkedFields);
        lists = new ListType(arena, hasher, random, reader, keys, entries, records, lazyFree);
        sortedSets = new SortedSetType(arena, hasher, cursors, reader, keys, entries, records, lazyFree);
    }

    ValueType of(Type type) {
        return switch (type) {
            case STRING -> strings;
            case HASH -> hashes;
            case SET -> sets;
            case LIST -> lists;
            case ZSET -> sortedSets;
        };
    }

    /** The form of a chunked value. */
    ChunkedForm formOf(long head) {
        assert Entry.isChunked(head);
        return requireNonNull(of(Type.of(head)).chunkedForm());
    }

    @Override
    public long footprint(long head) {
        return formOf(head).footprint(head);
    }

    @Override
    public void free(Table table, long head) {
        formOf(head).free(table, head);
    }

    @Override
    public int dump(Table table, long head, int position, Buffer out) {
        return formOf(head).dump(table, head, position, out);
    }

    @Override
    public void close() {
        fieldChunks.close();
        lists.close();
        sortedSets.close();
    }
}

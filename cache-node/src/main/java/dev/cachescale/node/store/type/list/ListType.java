package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.KeyReader;
import dev.cachescale.node.store.type.KeyWriter;
import dev.cachescale.node.store.type.ValueType;
import java.util.SplittableRandom;

/** A list is a sequence of elements. In a {@code DUMP} payload each element is one item, from the head to the tail. */
public final class ListType implements ValueType, AutoCloseable {
    private final KeyWriter keys;
    private final ListChunks chunks;
    private final ListCursor cursor;
    private final ListWriter writer;
    private final ListReplayer replayer;
    private final ChunkedList chunked;

    public ListType(
            Arena arena,
            Hasher hasher,
            SplittableRandom random,
            KeyReader reader,
            KeyWriter keys,
            EntryWriter entries,
            RecordWriter records,
            LazyFree lazyFree) {
        this.keys = keys;
        chunks = new ListChunks(arena, hasher, entries, random);
        ChunkTree tree = new ChunkTree(chunks);
        ChunkEditor editor = new ChunkEditor(arena, entries, chunks, tree);
        cursor = new ListCursor(chunks, tree);
        writer = new ListWriter(arena, reader, keys, chunks, tree, editor);
        replayer = new ListReplayer(arena, entries, chunks, editor);
        chunked = new ChunkedList(chunks, tree, records, lazyFree);
    }

    public static int length(long entry) {
        return ListHead.length(entry);
    }

    /** The store's one cursor, placed before the element with this index, which may be the list's length. */
    public ListCursor cursor(Table table, long entry, int index) {
        return cursor.seek(table, entry, index);
    }

    public ListWriter writer() {
        return writer;
    }

    @Override
    public Form formOf(long address, int length) {
        int runBytes = length - Chunk.COMPACT_HEADER;
        int count = PackedElements.check(address + Chunk.COMPACT_HEADER, runBytes);
        if (count <= 0 || count != Memory.getInt(address)) {
            return Form.INVALID;
        }
        return Chunk.isCompact(count, runBytes) ? Form.COMPACT : Form.CHUNKED;
    }

    @Override
    public ChunkedForm chunkedForm() {
        return chunked;
    }

    @Override
    public Outcome replay(Table table, RecordKind kind, long record, long ref, long hash) {
        return replayer.replay(table, kind, record, ref, hash);
    }

    @Override
    public void forEachItem(Table table, long entry, DumpItems.Visitor visitor) {
        cursor.seek(table, entry, 0);
        for (int left = length(entry); left > 0; left--) {
            cursor.step(false);
            visitor.visit(cursor.address(), cursor.length());
        }
    }

    /** Asks for room first, so that a refusal leaves the old value. */
    @Override
    public int restoreItems(Table table, long key, int keyLength, DumpItems items, long expireAt) {
        if (!keys.hasRoom(table, keyLength + items.end() - items.start(), 1)) {
            return NO_ROOM;
        }
        keys.delete(table, key, keyLength);
        for (long item = items.start(); item < items.end(); item = DumpItems.next(item)) {
            Progress.advance();
            if (writer.push(table, key, keyLength, false, DumpItems.address(item), DumpItems.length(item)) == NO_ROOM) {
                keys.delete(table, key, keyLength);
                return NO_ROOM;
            }
        }
        return keys.expire(table, key, keyLength, expireAt) ? STORED : NO_ROOM;
    }

    @Override
    public void close() {
        cursor.close();
        writer.close();
        chunks.close();
    }
}

package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;

/**
 * The chunked form of lists, which {@link ListChunks} explains. The export has the layout of a compact list, and the dump
 * has one {@link RecordKind#LIST_CHUNK} for each chunk, whose number is its position.
 */
final class ChunkedList implements ChunkedForm {
    private static final int NUMBERS_FREED_PER_STEP = 32;

    /** Frees the chunks of a deleted list, from the lowest number up. */
    private final class FreeTask implements LazyFree.Task {
        private final Table table;
        private final long id;
        private int number;
        private int left;

        FreeTask(Table table, long head) {
            this.table = table;
            id = ListHead.id(head);
            left = ListHead.get(head, ListHead.CHUNKS);
        }

        @Override
        public boolean step() {
            for (int i = 0; i < NUMBERS_FREED_PER_STEP && left > 0; i++) {
                left -= chunks.discard(table, id, number++) ? 1 : 0;
            }
            return left == 0;
        }
    }

    /** Fills a new head with full chunks, for which there is room. */
    private final class Builder implements AutoCloseable {
        private final Table table;
        private final long head;
        private final long run = Memory.allocate(Chunk.MOST_BYTES);
        private int bytes = 1;
        private int count;
        private int lastTag;

        Builder(Table table, long head) {
            this.table = table;
            this.head = head;
            ListHead.start(head, chunks.nextId());
        }

        void add(Element element) {
            if ((long) bytes + element.packedBytes() > Chunk.MOST_BYTES) {
                flush();
            }
            if (element.packedBytes() >= Chunk.MOST_BYTES) {
                element.pack(addChunk(1, element.packedBytes() + 1), 0, 0);
            } else {
                element.pack(run + bytes - 1, lastTag, 0);
                bytes += element.packedBytes();
                lastTag = element.tag();
                count++;
            }
        }

        @Override
        public void close() {
            flush();
            Memory.free(run);
        }

        private void flush() {
            if (count > 0) {
                Memory.copy(run, addChunk(count, bytes), bytes);
            }
            bytes = 1;
            count = 0;
            lastTag = 0;
        }

        /** Returns where the run goes. */
        private long addChunk(int elements, int runBytes) {
            Progress.advance();
            int number = ListHead.get(head, ListHead.CHUNKS);
            chunks.chain(table, head, number == 0 ? Chunk.NONE : number - 1, number);
            return Chunk.run(chunks.add(table, head, number, elements, runBytes));
        }
    }

    private final ListChunks chunks;
    private final ChunkTree tree;
    private final RecordWriter records;
    private final LazyFree lazyFree;

    ChunkedList(ListChunks chunks, ChunkTree tree, RecordWriter records, LazyFree lazyFree) {
        this.chunks = chunks;
        this.tree = tree;
        this.records = records;
        this.lazyFree = lazyFree;
    }

    @Override
    public int headBytes() {
        return ListHead.BYTES;
    }

    @Override
    public long footprint(long head) {
        return ListHead.elementBytes(head) + (long) ListHead.get(head, ListHead.CHUNKS) * ListChunks.OVERHEAD;
    }

    @Override
    public long exportBytes(long head) {
        return Chunk.COMPACT_HEADER + ListHead.elementBytes(head) + 1;
    }

    /** Counts each chunk twice. The second header stands for the prefix of its record, which the export lacks. */
    @Override
    public long recordCount(long head) {
        return 2L * ListHead.get(head, ListHead.CHUNKS);
    }

    @Override
    public long recordCountFor(long exportBytes) {
        return mostChunksFor(exportBytes);
    }

    @Override
    public long costToRestore(long address, int length) {
        return costToBuild(length);
    }

    @Override
    public long costToCopy(long head) {
        return costToBuild(exportBytes(head));
    }

    private static long costToBuild(long exportBytes) {
        long indexPages = 2L * Index.PAGE_SLOTS * Long.BYTES;
        return exportBytes + exportBytes / 8 + mostChunksFor(exportBytes) * ListChunks.OVERHEAD + indexPages;
    }

    @Override
    public void free(Table table, long head) {
        lazyFree.submit(new FreeTask(table, head));
    }

    @Override
    public int dump(Table table, long head, int position, Buffer out) {
        Progress.advance();
        tree.require(table, head);
        long chunk = chunks.holder(table, head, position);
        if (chunk != 0) {
            long body = ListRecords.chunkBody(chunk, position, 0);
            records.append(out, RecordKind.LIST_CHUNK, head, body, ListRecords.chunkBodyLength(chunk));
        }
        return position + 1 < ListHead.get(head, ListHead.NUMBERS) ? position + 1 : Index.POSITIONS;
    }

    @Override
    public void export(Table table, long head, Buffer out) {
        tree.require(table, head);
        out.reserve(Math.toIntExact(exportBytes(head)));
        out.putInt(ListHead.length(head));
        int lastTag = 0;
        long chunk = chunks.holder(table, head, ListHead.get(head, ListHead.FIRST));
        for (; chunk != 0; chunk = chunks.holder(table, head, Chunk.get(chunk, Chunk.NEXT))) {
            Progress.advance();
            long run = Chunk.run(chunk);
            out.putByte(lastTag ^ PackedElements.separator(run)).put(run + 1, Chunk.runBytes(chunk) - 2);
            lastTag = PackedElements.separator(Chunk.lastSeparator(chunk));
        }
        out.putByte(lastTag);
    }

    @Override
    public void restore(Table table, long head, long address, int length) {
        RunPosition position = new RunPosition();
        Element element = new Element();
        position.toStart(address + Chunk.COMPACT_HEADER);
        try (Builder builder = new Builder(table, head)) {
            for (int left = Memory.getInt(address); left > 0; left--, position.forward()) {
                builder.add(element.unpack(position.after(), position.at + 1));
            }
        }
    }

    @Override
    public void copy(Table table, long source, long head) {
        ListCursor cursor = new ListCursor(chunks, tree).seek(table, source, 0);
        Element element = new Element();
        try (Builder builder = new Builder(table, head)) {
            for (int left = ListHead.length(source); left > 0; left--) {
                cursor.step(false);
                builder.add(cursor.unpack(element));
            }
        }
    }

    /** Of the chunks that a {@link Builder} makes, no two neighbours would fit into one. */
    private static long mostChunksFor(long exportBytes) {
        return 2 * exportBytes / Chunk.MOST_BYTES + 2;
    }
}

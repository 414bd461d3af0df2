package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;

/**
 * The chunked form of hashes and sets, which {@link FieldChunks} explains. The export is all the {@link PackedFields} end
 * to end, and the dump has one {@link RecordKind#FIELDS} record for each chunk.
 */
public final class ChunkedFields implements ChunkedForm {
    private static final int CHUNKS_FREED_PER_STEP = 32;

    /** Frees the chunks of a deleted collection, from the highest number down. */
    private final class FreeTask implements LazyFree.Task {
        private final Table table;
        private final long id;
        private int left;

        FreeTask(Table table, long head) {
            this.table = table;
            id = FieldChunks.id(head);
            left = FieldChunks.chunks(head);
        }

        @Override
        public boolean step() {
            for (int i = 0; i < CHUNKS_FREED_PER_STEP && left > 0; i++) {
                chunks.discard(table, id, --left);
            }
            return left == 0;
        }
    }

    private final FieldChunks chunks;
    private final FieldReader fields;
    private final RecordWriter records;
    private final LazyFree lazyFree;

    public ChunkedFields(FieldChunks chunks, FieldReader fields, RecordWriter records, LazyFree lazyFree) {
        this.chunks = chunks;
        this.fields = fields;
        this.records = records;
        this.lazyFree = lazyFree;
    }

    @Override
    public int headBytes() {
        return FieldChunks.HEAD_BYTES;
    }

    @Override
    public long footprint(long head) {
        return FieldChunks.footprint(head);
    }

    @Override
    public long exportBytes(long head) {
        return FieldChunks.bytes(head);
    }

    @Override
    public long recordCount(long head) {
        return FieldChunks.chunks(head);
    }

    @Override
    public long recordCountFor(long exportBytes) {
        return exportBytes / FieldChunks.CHUNK_BYTES;
    }

    @Override
    public long costToRestore(long address, int length) {
        return FieldChunks.costToBuild(length);
    }

    @Override
    public long costToCopy(long head) {
        return FieldChunks.costToBuild(exportBytes(head));
    }

    @Override
    public void free(Table table, long head) {
        lazyFree.submit(new FreeTask(table, head));
    }

    @Override
    public int dump(Table table, long head, int position, Buffer out) {
        Progress.advance();
        long chunk = chunks.entryAt(table, head, position);
        if (chunk != 0) {
            records.append(out, RecordKind.FIELDS, head, Entry.value(chunk), Entry.valueLength(chunk));
        }
        return FieldChunks.after(head, position);
    }

    @Override
    public void export(Table table, long head, Buffer out) {
        out.reserve(Math.toIntExact(FieldChunks.bytes(head)));
        for (int number = 0; number < FieldChunks.chunks(head); number++) {
            long chunk = chunks.entry(table, head, number);
            if (chunk != 0) {
                out.put(Entry.value(chunk), Entry.valueLength(chunk));
            }
        }
    }

    @Override
    public void restore(Table table, long head, long address, int length) {
        int count = PackedFields.check(address, length);
        chunks.build(table, head, count, length, visitor -> PackedFields.visit(address, length, visitor));
    }

    @Override
    public void copy(Table table, long source, long head) {
        long count = FieldChunks.count(source);
        chunks.build(table, head, count, FieldChunks.bytes(source), visitor -> fields.forEach(table, source, visitor));
    }
}

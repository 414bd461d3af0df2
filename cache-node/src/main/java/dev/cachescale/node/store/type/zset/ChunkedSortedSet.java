package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.eviction.LazyFree;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.RecordWriter;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.ChunkedForm;
import java.util.ArrayDeque;
import java.util.function.IntConsumer;

/**
 * The chunked form of sorted sets. The export is a value of {@link PackedMembers}, and the dump has one {@link
 * RecordKind#SCORES} record for each bucket of the {@link MemberIndex}.
 */
final class ChunkedSortedSet implements ChunkedForm {
    private static final int CHUNKS_FREED_PER_STEP = 32;

    /** Frees the buckets of a deleted set, and then its tree depth first. */
    private final class FreeTask implements LazyFree.Task {
        private final Table table;
        private final long id;
        private final ArrayDeque<Integer> nodes = new ArrayDeque<>();
        private int buckets;

        FreeTask(Table table, long head) {
            this.table = table;
            id = Head.id(head);
            buckets = Head.buckets(head);
            nodes.push(Head.root(head));
        }

        @Override
        public boolean step() {
            chunks.openDeleted(table, id);
            for (int i = 0; i < CHUNKS_FREED_PER_STEP && !nodes.isEmpty(); i++) {
                if (buckets > 0) {
                    chunks.discard(MemberIndex.chunkOf(--buckets));
                } else {
                    int number = nodes.pop();
                    forEachChild(number, chunks.get(number), nodes::push);
                    chunks.discard(number);
                }
            }
            return nodes.isEmpty();
        }
    }

    private final Chunks chunks;
    private final MemberIndex index;
    private final TreeWriter treeWriter;
    private final RecordWriter records;
    private final LazyFree lazyFree;

    ChunkedSortedSet(Chunks chunks, MemberIndex index, TreeWriter treeWriter, RecordWriter records, LazyFree lazyFree) {
        this.chunks = chunks;
        this.index = index;
        this.treeWriter = treeWriter;
        this.records = records;
        this.lazyFree = lazyFree;
    }

    @Override
    public int headBytes() {
        return Head.BYTES;
    }

    @Override
    public long footprint(long head) {
        return Head.footprint(head);
    }

    @Override
    public long exportBytes(long head) {
        return PackedMembers.VALUE_HEADER + Head.bytes(head);
    }

    @Override
    public long recordCount(long head) {
        return Head.buckets(head);
    }

    @Override
    public long recordCountFor(long exportBytes) {
        return MemberIndex.bucketsFor(exportBytes / Long.BYTES, exportBytes);
    }

    @Override
    public long costToRestore(long address, int length) {
        return treeWriter.costToBuild(address + PackedMembers.VALUE_HEADER, address + length);
    }

    @Override
    public long costToCopy(long head) {
        return Head.footprint(head) + Head.footprint(head) / 16 + 2L * Chunks.NEW_CHUNK;
    }

    @Override
    public void free(Table table, long head) {
        lazyFree.submit(new FreeTask(table, head));
    }

    @Override
    public int dump(Table table, long head, int position, Buffer out) {
        Progress.advance();
        int record = out.length();
        records.append(out, RecordKind.SCORES, head, 0, 0);
        int body = out.length();
        chunks.open(table, head);
        int next = index.visit(position, element -> out.put(element, PackedMembers.size(element)));
        if (out.length() == body) {
            out.truncate(record);
        } else {
            RecordLayout.bodyLength(out.address() + record, out.length() - body);
        }
        return next;
    }

    @Override
    public void export(Table table, long head, Buffer out) {
        out.reserve(Math.toIntExact(exportBytes(head)));
        out.putByte(0);
        chunks.open(table, head);
        exportNode(Head.root(head), out);
    }

    @Override
    public void restore(Table table, long head, long address, int length) {
        chunks.openNew(table, head);
        treeWriter.build(address + PackedMembers.VALUE_HEADER, address + length);
    }

    /** Chunks name each other by numbers that are the set's own, so each is copied as it is. */
    @Override
    public void copy(Table table, long source, long head) {
        chunks.openNew(table, head);
        Head.resized(head, Head.count(source), Head.bytes(source));
        Head.root(head, Head.root(source));
        Head.buckets(head, Head.buckets(source));
        Head.serial(head, Head.serial(source));
        for (int bucket = 0; bucket < Head.buckets(source); bucket++) {
            copyChunk(table, source, head, MemberIndex.chunkOf(bucket));
        }
        copyNode(table, source, head, Head.root(source));
    }

    private void exportNode(int number, Buffer out) {
        Progress.advance();
        long chunk = chunks.get(number);
        if (RankTree.isLeaf(number)) {
            out.put(Chunks.items(chunk), Chunks.used(chunk));
        } else {
            forEachChild(number, chunk, child -> exportNode(child, out));
        }
    }

    private void copyNode(Table table, long source, long head, int number) {
        forEachChild(number, copyChunk(table, source, head, number), child -> copyNode(table, source, head, child));
    }

    private long copyChunk(Table table, long source, long head, int number) {
        Progress.advance();
        chunks.open(table, source);
        long original = chunks.get(number);
        chunks.open(table, head);
        long copy = chunks.create(number, Chunks.items(original), Chunks.used(original));
        Chunks.parent(copy, Chunks.parent(original));
        return copy;
    }

    private static void forEachChild(int number, long chunk, IntConsumer children) {
        if (!RankTree.isLeaf(number)) {
            for (long branch = Chunks.items(chunk); branch < Chunks.end(chunk); branch += Branch.BYTES) {
                children.accept(Branch.child(branch));
            }
        }
    }
}

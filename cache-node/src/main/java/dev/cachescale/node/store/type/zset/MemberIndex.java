package dev.cachescale.node.store.type.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import java.util.function.LongConsumer;

/**
 * Finds a member of the open set in constant time, by linear hashing (Litwin, 1980).
 *
 * <p>Terms:
 *
 * <ul>
 *   <li>a <em>slot</em> is {@code hash:4 leaf:4}: a member's hash, and the leaf of the {@link RankTree} that holds it. So a
 *       member is stored once, however long it is. The price is that a leaf which splits must update its members' slots;
 *   <li>a <em>bucket</em> is a chunk with the slots whose hashes end in its number. Its chunk's number is the complement;
 *   <li>a member's <em>position</em> is the end of its hash read backwards, so that each bucket is a run of positions.
 * </ul>
 *
 * <p>A member's position never changes, whatever happens to its score or its leaf. Scans and dumps therefore go by
 * position, and miss no member that stays.
 */
final class MemberIndex {
    static final int SLOT = Long.BYTES;

    private static final int MEMBERS_PER_BUCKET = 32;

    /** A bucket is dumped as one record, so large members get more buckets. */
    private static final int MEMBER_BYTES_PER_BUCKET = 8 << 10;

    private final Chunks chunks;
    private final Hasher hasher;

    private int foundLeaf;
    private long foundChunk;

    MemberIndex(Chunks chunks, Hasher hasher) {
        this.chunks = chunks;
        this.hasher = hasher;
    }

    static int bucketsFor(long count, long bytes) {
        long wanted = Math.max(count / MEMBERS_PER_BUCKET, Math.min(count, bytes / MEMBER_BYTES_PER_BUCKET));
        return (int) Math.max(1, Math.min(wanted, Index.POSITIONS));
    }

    static int chunkOf(int bucket) {
        return ~bucket;
    }

    int hash(long member, int length) {
        return (int) hasher.hash(member, length);
    }

    int hashOf(long element) {
        return hash(PackedMembers.member(element), PackedMembers.length(element));
    }

    /** The member's element, or 0. {@link #foundLeaf} and {@link #foundChunk} then say where it lies. */
    long find(int hash, long member, int length) {
        long bucket = chunks.get(chunkFor(hash));
        for (long slot = Chunks.items(bucket), end = Chunks.end(bucket); slot < end; slot += SLOT) {
            if (Memory.getInt(slot) == hash) {
                foundLeaf = leafIn(slot);
                foundChunk = chunks.load(foundLeaf);
                long element = PackedMembers.find(Chunks.items(foundChunk), Chunks.end(foundChunk), member, length);
                if (element != 0) {
                    return element;
                }
            }
        }
        return 0;
    }

    int foundLeaf() {
        return foundLeaf;
    }

    long foundChunk() {
        return foundChunk;
    }

    /** No less than the memory that {@link #add} takes for an element of this size. */
    long growth(int hash, int size) {
        long head = chunks.head();
        boolean splits = bucketsFor(Head.count(head) + 1L, Head.bytes(head) + size) > Head.buckets(head);
        return chunks.growth(chunks.get(chunkFor(hash)), SLOT) + (splits ? Chunks.NEW_CHUNK : 0);
    }

    /** Adds a member that the head already counts. */
    void add(int hash, int leaf) {
        int number = chunkFor(hash);
        long bucket = chunks.get(number);
        Memory.putLong(chunks.insert(number, bucket, Chunks.used(bucket), SLOT), slot(hash, leaf));
        if (wanted() > Head.buckets(chunks.head())) {
            split();
        }
    }

    void move(int hash, int fromLeaf, int toLeaf) {
        Memory.putLong(locate(chunks.get(chunkFor(hash)), hash, fromLeaf), slot(hash, toLeaf));
    }

    void remove(int hash, int leaf) {
        int number = chunkFor(hash);
        long bucket = chunks.get(number);
        Memory.putLong(locate(bucket, hash, leaf), Memory.getLong(Chunks.end(bucket) - SLOT));
        Chunks.used(bucket, Chunks.used(bucket) - SLOT);
        chunks.trim(number, bucket);
        int buckets = Head.buckets(chunks.head());
        if (buckets > 2 * wanted()) {
            chunks.merge(chunkOf(buckets - 1), chunkOf(parent(buckets - 1)));
            Head.buckets(chunks.head(), buckets - 1);
        }
    }

    /** Shows the elements of the bucket at a position, and returns the first position after that bucket. */
    int visit(int position, LongConsumer elements) {
        int buckets = Head.buckets(chunks.head());
        int hashEnd = Integer.reverse(position) >>> (Integer.SIZE - Index.POSITION_BITS);
        long bucket = chunks.get(chunkFor(hashEnd));
        for (long slot = Chunks.items(bucket); slot < Chunks.end(bucket); slot += SLOT) {
            int hash = Memory.getInt(slot);
            // Members of one leaf that share a hash have equal slots, and the first of those shows them all.
            if (locate(bucket, hash, leafIn(slot)) == slot) {
                long leaf = chunks.get(leafIn(slot));
                for (long at = Chunks.items(leaf); at < Chunks.end(leaf); at = PackedMembers.next(at)) {
                    if (hashOf(at) == hash) {
                        elements.accept(at);
                    }
                }
            }
        }
        int half = Integer.highestOneBit(buckets);
        boolean split = (hashEnd & (half - 1)) < buckets - half;
        return (position | (Index.POSITIONS / (split ? 2 * half : half) - 1)) + 1;
    }

    /** Makes the buckets of a new set, each with just the capacity for its share of these elements. */
    void prepare(long from, long end) {
        int buckets = wanted();
        Head.buckets(chunks.head(), buckets);
        long sizes = Memory.allocate((long) buckets * Integer.BYTES);
        Memory.fill(sizes, (long) buckets * Integer.BYTES, 0);
        for (long at = from; at < end; at = PackedMembers.next(at)) {
            Progress.advance();
            long size = sizes + (long) bucketFor(hashOf(at)) * Integer.BYTES;
            Memory.putInt(size, Memory.getInt(size) + SLOT);
        }
        for (int bucket = 0; bucket < buckets; bucket++) {
            chunks.create(chunkOf(bucket), Memory.getInt(sizes + (long) bucket * Integer.BYTES));
        }
        Memory.free(sizes);
    }

    private void split() {
        int added = Head.buckets(chunks.head());
        Head.buckets(chunks.head(), added + 1);
        int number = chunkOf(parent(added));
        long bucket = chunks.get(number);
        long leaving = Chunks.end(bucket);
        for (long slot = leaving - SLOT; slot >= Chunks.items(bucket); slot -= SLOT) {
            if (bucketFor(Memory.getInt(slot)) == added) {
                leaving -= SLOT;
                long staying = Memory.getLong(leaving);
                Memory.putLong(leaving, Memory.getLong(slot));
                Memory.putLong(slot, staying);
            }
        }
        chunks.create(chunkOf(added), leaving, (int) (Chunks.end(bucket) - leaving));
        Chunks.used(bucket, (int) (leaving - Chunks.items(bucket)));
        chunks.trim(number, bucket);
    }

    private int wanted() {
        return bucketsFor(Head.count(chunks.head()), Head.bytes(chunks.head()));
    }

    private int chunkFor(int hash) {
        return chunkOf(bucketFor(hash));
    }

    private int bucketFor(int hash) {
        int buckets = Head.buckets(chunks.head());
        int half = Integer.highestOneBit(buckets);
        int bucket = hash & (2 * half - 1);
        return bucket < buckets ? bucket : bucket - half;
    }

    /** The bucket from which this one is split. */
    private static int parent(int bucket) {
        return bucket - Integer.highestOneBit(bucket);
    }

    private static long locate(long bucket, int hash, int leaf) {
        long wanted = slot(hash, leaf);
        for (long slot = Chunks.items(bucket), end = Chunks.end(bucket); slot < end; slot += SLOT) {
            if (Memory.getLong(slot) == wanted) {
                return slot;
            }
        }
        throw new IllegalStateException("a member is missing from its sorted set's index");
    }

    private static long slot(int hash, int leaf) {
        return (long) leaf << Integer.SIZE | Integer.toUnsignedLong(hash);
    }

    private static int leafIn(long slot) {
        return Memory.getInt(slot + Integer.BYTES);
    }
}

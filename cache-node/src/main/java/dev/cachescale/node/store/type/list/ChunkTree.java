package dev.cachescale.node.store.type.list;

import static dev.cachescale.node.store.type.list.Chunk.LEFT;
import static dev.cachescale.node.store.type.list.Chunk.NEXT;
import static dev.cachescale.node.store.type.list.Chunk.NONE;
import static dev.cachescale.node.store.type.list.Chunk.PARENT;
import static dev.cachescale.node.store.type.list.Chunk.PREVIOUS;
import static dev.cachescale.node.store.type.list.Chunk.RIGHT;
import static dev.cachescale.node.store.type.list.Chunk.TOTAL;
import static dev.cachescale.node.store.type.list.Chunk.WEIGHT;
import static dev.cachescale.node.store.type.list.ListHead.FIRST;
import static dev.cachescale.node.store.type.list.ListHead.LAST;
import static dev.cachescale.node.store.type.list.ListHead.ROOT;

import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;

/**
 * Finds the chunk that holds an index, in logarithmic time. A list's chunks are the nodes of a treap (Seidel and Aragon,
 * 1996) in the order of the chain, and a chunk's priority is the hash of its key. The links lie in the chunks' headers, so
 * the tree takes no memory of its own and no method here can fail or move an entry.
 *
 * <p>A chunk's <em>weight</em> is its number of elements, and its <em>total</em> the weight of its subtree. The first and
 * the last chunk weigh 0, and are found through the head. So a push or a pop does not touch the tree.
 *
 * <p>The tree is derived from the chain, and never travels. A replica may have only some of the chunks, so it keeps no
 * tree: a replayed record {@linkplain #invalidate invalidates} it, and the first command after a handover builds it again,
 * in time linear in the number of chunks.
 */
final class ChunkTree {
    /** As the root: there is no tree. As a chunk's predecessor: the chunk is not in the tree yet. */
    private static final int UNBUILT = -2;

    /** Where an element is. It is reused. */
    static final class Place {
        int number;
        long holder;

        /** The element's index within the holder. */
        int index;
    }

    private final ListChunks chunks;

    ChunkTree(ListChunks chunks) {
        this.chunks = chunks;
    }

    static void invalidate(long head) {
        ListHead.set(head, ROOT, UNBUILT);
    }

    /** Builds the tree of a chunked list unless it has one. Only then are the backward links right. */
    void require(Table table, long head) {
        if (ListHead.get(head, ROOT) == UNBUILT) {
            build(table, head);
        }
    }

    /** Finds an element of a list of either form. The list's length stands for the end of the last holder. */
    void locate(Table table, long entry, int index, Place place) {
        assert index >= 0 && index <= ListHead.length(entry) : index;
        if (!Entry.isChunked(entry)) {
            found(place, 0, entry, index);
            return;
        }
        require(table, entry);
        long first = node(table, entry, ListHead.get(entry, FIRST));
        if (index < Chunk.count(first)) {
            found(place, ListHead.get(entry, FIRST), first, index);
            return;
        }
        long last = node(table, entry, ListHead.get(entry, LAST));
        int beforeLast = ListHead.length(entry) - Chunk.count(last);
        if (index >= beforeLast) {
            found(place, ListHead.get(entry, LAST), last, index - beforeLast);
        } else {
            descend(table, entry, index - Chunk.count(first), place);
        }
    }

    /** Puts a new chunk into the chain and the tree, after another or first. */
    void link(Table table, long head, int number, int previous) {
        int next = previous == NONE ? ListHead.get(head, FIRST) : Chunk.get(node(table, head, previous), NEXT);
        attach(table, head, number, previous, next);
        reweigh(table, head, previous);
        reweigh(table, head, number);
        reweigh(table, head, next);
    }

    /** Takes a chunk out of the chain and the tree. It must not be the only one. */
    void unlink(Table table, long head, int number) {
        long chunk = node(table, head, number);
        weigh(table, head, chunk, 0);
        while (Chunk.get(chunk, LEFT) != NONE || Chunk.get(chunk, RIGHT) != NONE) {
            int left = Chunk.get(chunk, LEFT);
            int right = Chunk.get(chunk, RIGHT);
            rotateUp(table, head, right == NONE || (left != NONE && outranks(head, left, right)) ? left : right);
        }
        replaceChild(table, head, Chunk.get(chunk, PARENT), number, NONE);
        int previous = Chunk.get(chunk, PREVIOUS);
        int next = Chunk.get(chunk, NEXT);
        join(table, head, previous, next);
        reweigh(table, head, previous);
        reweigh(table, head, next);
    }

    /** Is told that a chunk's number of elements has changed. */
    void counted(Table table, long head, long chunk) {
        if (ListHead.get(head, ROOT) != UNBUILT) {
            weigh(table, head, chunk, properWeight(chunk));
        }
    }

    private void descend(Table table, long head, int index, Place place) {
        int number = ListHead.get(head, ROOT);
        int rest = index;
        while (true) {
            long chunk = node(table, head, number);
            int before = total(table, head, Chunk.get(chunk, LEFT));
            if (rest < before) {
                number = Chunk.get(chunk, LEFT);
            } else if (rest - before < Chunk.get(chunk, WEIGHT)) {
                found(place, number, chunk, rest - before);
                return;
            } else {
                rest -= before + Chunk.get(chunk, WEIGHT);
                number = Chunk.get(chunk, RIGHT);
            }
        }
    }

    /**
     * Follows the chain as far as it is sound. Chunks that it misses are put at the end, so that even the records of a
     * damaged or broken-off stream leave a list that is safe to use.
     */
    private void build(Table table, long head) {
        int numbers = ListHead.get(head, ListHead.NUMBERS);
        for (int number = 0; number < numbers; number++) {
            Progress.advance();
            long chunk = chunks.holder(table, head, number);
            if (chunk != 0) {
                Chunk.set(chunk, PREVIOUS, UNBUILT);
            }
        }
        int start = ListHead.get(head, FIRST);
        ListHead.set(head, ROOT, NONE);
        ListHead.set(head, LAST, NONE);
        int left = ListHead.get(head, ListHead.CHUNKS) - appendChain(table, head, start);
        for (int number = 0; left > 0; number++) {
            left -= appendChain(table, head, number);
        }
        sum(table, head, ListHead.get(head, ROOT));
    }

    /** Appends a chunk and those that follow it, up to one that is missing or in the tree. Returns how many. */
    private int appendChain(Table table, long head, int start) {
        int appended = 0;
        for (int number = start; ; appended++) {
            Progress.advance();
            long chunk = chunks.holder(table, head, number);
            if (chunk == 0 || Chunk.get(chunk, PREVIOUS) != UNBUILT) {
                return appended;
            }
            int next = Chunk.get(chunk, NEXT);
            attach(table, head, number, ListHead.get(head, LAST), NONE);
            number = next;
        }
    }

    /** Sets the weights and totals of a subtree, and returns its total. */
    private int sum(Table table, long head, int number) {
        if (number == NONE) {
            return 0;
        }
        long chunk = node(table, head, number);
        int weight = properWeight(chunk);
        int total = sum(table, head, Chunk.get(chunk, LEFT)) + weight + sum(table, head, Chunk.get(chunk, RIGHT));
        Chunk.set(chunk, WEIGHT, weight);
        Chunk.set(chunk, TOTAL, total);
        return total;
    }

    /** Adds a chunk between two neighbours, with a weight of 0. One of them always has a free link on that side. */
    private void attach(Table table, long head, int number, int previous, int next) {
        long chunk = node(table, head, number);
        join(table, head, previous, number);
        join(table, head, number, next);
        Chunk.set(chunk, LEFT, NONE);
        Chunk.set(chunk, RIGHT, NONE);
        Chunk.set(chunk, WEIGHT, 0);
        Chunk.set(chunk, TOTAL, 0);
        boolean underPrevious = previous != NONE && Chunk.get(node(table, head, previous), RIGHT) == NONE;
        int parent = underPrevious ? previous : next;
        Chunk.set(chunk, PARENT, parent);
        if (parent == NONE) {
            ListHead.set(head, ROOT, number);
        } else {
            Chunk.set(node(table, head, parent), underPrevious ? RIGHT : LEFT, number);
        }
        while (Chunk.get(chunk, PARENT) != NONE && outranks(head, number, Chunk.get(chunk, PARENT))) {
            rotateUp(table, head, number);
        }
    }

    private void join(Table table, long head, int previous, int next) {
        chunks.chain(table, head, previous, next);
        if (next == NONE) {
            ListHead.set(head, LAST, previous);
        } else {
            Chunk.set(node(table, head, next), PREVIOUS, previous);
        }
    }

    /** Makes a chunk the parent of its parent. */
    private void rotateUp(Table table, long head, int number) {
        long chunk = node(table, head, number);
        int parentNumber = Chunk.get(chunk, PARENT);
        long parent = node(table, head, parentNumber);
        int side = Chunk.get(parent, LEFT) == number ? LEFT : RIGHT;
        int otherSide = side == LEFT ? RIGHT : LEFT;
        int inner = Chunk.get(chunk, otherSide);
        Chunk.set(parent, side, inner);
        if (inner != NONE) {
            Chunk.set(node(table, head, inner), PARENT, parentNumber);
        }
        replaceChild(table, head, Chunk.get(parent, PARENT), parentNumber, number);
        Chunk.set(chunk, PARENT, Chunk.get(parent, PARENT));
        Chunk.set(chunk, otherSide, parentNumber);
        Chunk.set(parent, PARENT, number);
        int total = Chunk.get(parent, TOTAL);
        Chunk.set(parent, TOTAL, total - Chunk.get(chunk, TOTAL) + total(table, head, inner));
        Chunk.set(chunk, TOTAL, total);
    }

    private void replaceChild(Table table, long head, int parentNumber, int child, int replacement) {
        if (parentNumber == NONE) {
            ListHead.set(head, ROOT, replacement);
        } else {
            long parent = node(table, head, parentNumber);
            Chunk.set(parent, Chunk.get(parent, LEFT) == child ? LEFT : RIGHT, replacement);
        }
    }

    private void reweigh(Table table, long head, int number) {
        if (number != NONE) {
            counted(table, head, node(table, head, number));
        }
    }

    private void weigh(Table table, long head, long chunk, int weight) {
        int change = weight - Chunk.get(chunk, WEIGHT);
        if (change != 0) {
            Chunk.set(chunk, WEIGHT, weight);
            for (long at = chunk; at != 0; at = chunks.holder(table, head, Chunk.get(at, PARENT))) {
                Chunk.set(at, TOTAL, Chunk.get(at, TOTAL) + change);
            }
        }
    }

    private int total(Table table, long head, int number) {
        return number == NONE ? 0 : Chunk.get(node(table, head, number), TOTAL);
    }

    private boolean outranks(long head, int number, int other) {
        return chunks.hash(ListHead.id(head), number) > chunks.hash(ListHead.id(head), other);
    }

    private long node(Table table, long head, int number) {
        long chunk = chunks.holder(table, head, number);
        assert chunk != 0 : "a link names a missing chunk";
        return chunk;
    }

    private static int properWeight(long chunk) {
        return Chunk.get(chunk, PREVIOUS) == NONE || Chunk.get(chunk, NEXT) == NONE ? 0 : Chunk.count(chunk);
    }

    private static void found(Place place, int number, long holder, int index) {
        place.number = number;
        place.holder = holder;
        place.index = index;
    }
}

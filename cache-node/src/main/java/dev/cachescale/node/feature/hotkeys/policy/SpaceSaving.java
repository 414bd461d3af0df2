package dev.cachescale.node.feature.hotkeys.policy;

import java.util.Arrays;

/**
 * The most frequent items of a stream, in a fixed number of counters (Metwally, Agrawal and El Abbadi, 2005).
 *
 * <p>A new item takes over the lowest counter, and the count that it inherits is its error. So a count is never under
 * the truth, count less error is never over it, and any item with more than its share of the stream has a counter. The
 * counters are a heap, found through chained buckets; all are arrays, so counting allocates nothing.
 */
final class SpaceSaving {
    static final int NONE = -1;

    private final long[] items;
    private final long[] counts;
    private final long[] errors;
    private final int[] heap;
    private final int[] places;
    private final int[] buckets;
    private final int[] chains;
    private int size;

    SpaceSaving(int counters) {
        items = new long[counters];
        counts = new long[counters];
        errors = new long[counters];
        heap = new int[counters];
        places = new int[counters];
        chains = new int[counters];
        buckets = new int[2 * counters];
        clear();
    }

    /** Counts an item, which must be a well-mixed hash, and returns its counter. */
    int add(long item, long weight) {
        int counter = find(item);
        if (counter == NONE) {
            counter = size < items.length ? append() : unlink(heap[0]);
            items[counter] = item;
            errors[counter] = counts[counter];
            chains[counter] = buckets[bucket(item)];
            buckets[bucket(item)] = counter;
        }
        counts[counter] += weight;
        sink(counter);
        return counter;
    }

    int find(long item) {
        int counter = buckets[bucket(item)];
        while (counter != NONE && items[counter] != item) {
            counter = chains[counter];
        }
        return counter;
    }

    /** The counters in use are those below this. */
    int size() {
        return size;
    }

    long item(int counter) {
        return items[counter];
    }

    long atMost(int counter) {
        return counts[counter];
    }

    long atLeast(int counter) {
        return counter == NONE ? 0 : counts[counter] - errors[counter];
    }

    void clear() {
        size = 0;
        Arrays.fill(buckets, NONE);
    }

    /** An unused counter is zero, and so goes to the top. */
    private int append() {
        int counter = size++;
        counts[counter] = 0;
        for (int place = counter; place > 0; place = (place - 1) / 2) {
            put(heap[(place - 1) / 2], place);
        }
        put(counter, 0);
        return counter;
    }

    private int unlink(int counter) {
        int at = buckets[bucket(items[counter])];
        if (at == counter) {
            buckets[bucket(items[counter])] = chains[counter];
            return counter;
        }
        while (chains[at] != counter) {
            at = chains[at];
        }
        chains[at] = chains[counter];
        return counter;
    }

    private void sink(int counter) {
        int place = places[counter];
        for (int child = 2 * place + 1; child < size; child = 2 * place + 1) {
            if (child + 1 < size && counts[heap[child + 1]] < counts[heap[child]]) {
                child++;
            }
            if (counts[heap[child]] >= counts[counter]) {
                break;
            }
            put(heap[child], place);
            place = child;
        }
        put(counter, place);
    }

    private void put(int counter, int place) {
        heap[place] = counter;
        places[counter] = place;
    }

    private int bucket(long item) {
        return (int) ((item >>> 1) % buckets.length);
    }
}

package dev.cachescale.node.feature.tracking;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Tracked keys, oldest first, each with those who track it. It counts the heap that it takes; its user keeps that within
 * a limit.
 *
 * @param <T> a client at the shard where reads enter, and a channel at the keys' owner
 */
final class KeyTable<T> {
    /** A map entry, a string, an {@link Entry} and its list, with compressed pointers. */
    private static final int KEY_BYTES = 144;

    /** Most keys have so few trackers, whose list needs no array. */
    private static final int FEW = 2;

    private static final int ARRAY_BYTES = 16;
    private static final int TRACKER_BYTES = 6;

    /** Only {@link #add} changes the list, so it may be read while trackers are removed, and afterwards. */
    record Entry<T>(String key, int partition, List<T> trackers) {}

    private final int[] keysIn;
    private Map<String, Entry<T>> entries = new LinkedHashMap<>();
    private long bytes;
    private long items;

    KeyTable(int partitions) {
        keysIn = new int[partitions];
    }

    int size() {
        return entries.size();
    }

    /** The number of pairs of a key and one who tracks it. */
    long items() {
        return items;
    }

    long bytes() {
        return bytes;
    }

    boolean hasKeysIn(int partition) {
        return keysIn[partition] > 0;
    }

    @Nullable
    Entry<T> get(String key) {
        return entries.get(key);
    }

    /** The table must not be empty. */
    Entry<T> oldest() {
        return entries.values().iterator().next();
    }

    /** Returns whether the key is new to the table. */
    boolean add(String key, int partition, T tracker) {
        Entry<T> known = entries.get(key);
        if (known == null) {
            Entry<T> entry = new Entry<>(key, partition, List.of(tracker));
            entries.put(key, entry);
            count(entry, 1);
        } else if (!known.trackers.contains(tracker)) {
            addTracker(known, tracker);
        }
        return known == null;
    }

    void remove(Entry<T> entry) {
        entries.remove(entry.key);
        count(entry, -1);
        shrinkIfEmpty();
    }

    /** Takes some trackers off a key, and the key with the last of them. Returns whether the key stays. */
    boolean removeTrackers(Entry<T> entry, Predicate<T> which) {
        List<T> left = entry.trackers.stream().filter(which.negate()).toList();
        if (left.isEmpty()) {
            remove(entry);
        } else {
            entries.put(entry.key, replace(entry, left));
        }
        return !left.isEmpty();
    }

    /** Does that to all keys of some partitions. {@code removed} gets each key that goes, and must not use this table. */
    void removeTrackers(IntPredicate partitions, Predicate<T> which, Consumer<Entry<T>> removed) {
        for (Iterator<Map.Entry<String, Entry<T>>> all = entries.entrySet().iterator(); all.hasNext(); ) {
            Map.Entry<String, Entry<T>> slot = all.next();
            Entry<T> entry = slot.getValue();
            int matching = partitions.test(entry.partition) ? matching(entry, which) : 0;
            if (matching == entry.trackers.size()) {
                all.remove();
                count(entry, -1);
                removed.accept(entry);
            } else if (matching > 0) {
                slot.setValue(replace(
                        entry, entry.trackers.stream().filter(which.negate()).toList()));
            }
        }
        shrinkIfEmpty();
    }

    void clear() {
        removeTrackers(partition -> true, tracker -> true, entry -> {});
    }

    private void addTracker(Entry<T> entry, T tracker) {
        if (entry.trackers.size() > FEW) {
            count(entry, -1);
            entry.trackers.add(tracker);
            count(entry, 1);
        } else {
            List<T> more = new ArrayList<>(entry.trackers);
            more.add(tracker);
            entries.put(entry.key, replace(entry, more));
        }
    }

    private int matching(Entry<T> entry, Predicate<T> which) {
        int matching = 0;
        for (int i = 0; i < entry.trackers.size(); i++) {
            matching += which.test(entry.trackers.get(i)) ? 1 : 0;
        }
        return matching;
    }

    private Entry<T> replace(Entry<T> old, List<T> trackers) {
        Entry<T> next = new Entry<>(
                old.key, old.partition, trackers.size() > FEW ? new ArrayList<>(trackers) : List.copyOf(trackers));
        count(old, -1);
        count(next, 1);
        return next;
    }

    private void count(Entry<T> entry, int sign) {
        int trackers = entry.trackers.size();
        keysIn[entry.partition] += sign;
        items += (long) sign * trackers;
        bytes += sign
                * (KEY_BYTES
                        + entry.key.length()
                        + (trackers > FEW ? ARRAY_BYTES + (long) TRACKER_BYTES * trackers : 0));
    }

    /** A hash map never gives its array back. */
    private void shrinkIfEmpty() {
        if (entries.isEmpty()) {
            entries = new LinkedHashMap<>();
        }
    }
}

package dev.cachescale.node.feature.tracking;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/**
 * Prefixes, each with those who track it. It counts the heap that it takes.
 *
 * @param <T> a client at the shard of its connection, and a channel at an owner
 */
final class PrefixTable<T> {
    private static final int PREFIX_BYTES = 240;
    private static final int TRACKER_BYTES = 56;

    private final TreeMap<String, Set<T>> trackers = new TreeMap<>();
    private long bytes;

    /** The most that one more tracker of a prefix can cost. */
    static long bytesOf(String prefix) {
        return (long) PREFIX_BYTES + TRACKER_BYTES + prefix.length();
    }

    long bytes() {
        return bytes;
    }

    Set<String> prefixes() {
        return trackers.keySet();
    }

    Set<T> trackersOf(String prefix) {
        return trackers.getOrDefault(prefix, Set.of());
    }

    void add(String prefix, T tracker) {
        Set<T> set = trackers.computeIfAbsent(prefix, unused -> new LinkedHashSet<>());
        if (set.add(tracker)) {
            bytes += set.size() == 1 ? bytesOf(prefix) : TRACKER_BYTES;
        }
    }

    void remove(String prefix, T tracker) {
        Set<T> set = trackers.get(prefix);
        if (set != null && set.remove(tracker)) {
            bytes -= set.isEmpty() ? bytesOf(prefix) : TRACKER_BYTES;
            trackers.remove(prefix, Set.of());
        }
    }

    void removeAll(T tracker) {
        List.copyOf(prefixes()).forEach(prefix -> remove(prefix, tracker));
    }

    /** Visits the prefixes of a key, longest first. The work depends on the key's length, not on their number. */
    void forEachMatch(String key, BiConsumer<String, Set<T>> visitor) {
        // Every prefix of the key that is yet to be visited is also a prefix of the bound.
        String bound = key;
        for (Map.Entry<String, Set<T>> below = trackers.floorEntry(bound);
                below != null;
                below = trackers.floorEntry(bound)) {
            String candidate = below.getKey();
            int shared = sharedLength(key, candidate);
            if (shared == candidate.length()) {
                visitor.accept(candidate, below.getValue());
                if (shared-- == 0) {
                    return;
                }
            }
            bound = key.substring(0, shared);
        }
    }

    private static int sharedLength(String one, String other) {
        int length = 0;
        while (length < one.length() && length < other.length() && one.charAt(length) == other.charAt(length)) {
            length++;
        }
        return length;
    }
}

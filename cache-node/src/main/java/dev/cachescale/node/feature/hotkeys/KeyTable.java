package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.protocol.Key;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Values by key, which can also be found from bytes outside the heap without allocating. */
final class KeyTable<V> {
    private record Slot<V>(Key key, V value, @Nullable Slot<V> next) {}

    private final Map<Key, V> byKey = new HashMap<>();
    private final List<V> values = new ArrayList<>();
    private final List<@Nullable Slot<V>> buckets = new ArrayList<>();
    private final Function<V, Key> keyOf;

    KeyTable(Function<V, Key> keyOf) {
        this.keyOf = keyOf;
        index();
    }

    @Nullable
    V get(Key key) {
        return byKey.get(key);
    }

    @Nullable
    V find(int database, long address, int length) {
        if (length > Key.MAX_BYTES) {
            return null;
        }
        long hash = ReadCounter.hash(database, address, length);
        for (Slot<V> slot = buckets.get(bucket(hash)); slot != null; slot = slot.next) {
            if (slot.key.hash() == hash
                    && slot.key.database() == database
                    && equal(slot.key.bytes(), address, length)) {
                return slot.value;
            }
        }
        return null;
    }

    /** In the order in which they were added. */
    List<V> values() {
        return values;
    }

    /** Its key must be new. */
    void add(V value) {
        values.add(value);
        if (values.size() > buckets.size()) {
            index();
        } else {
            link(value);
        }
    }

    void removeIf(Predicate<V> unwanted) {
        if (values.removeIf(unwanted)) {
            index();
        }
    }

    private void index() {
        byKey.clear();
        buckets.clear();
        for (int left = Integer.highestOneBit(values.size() | 1) * 4; left > 0; left--) {
            buckets.add(null);
        }
        values.forEach(this::link);
    }

    private void link(V value) {
        Key key = keyOf.apply(value);
        byKey.put(key, value);
        buckets.set(bucket(key.hash()), new Slot<>(key, value, buckets.get(bucket(key.hash()))));
    }

    private int bucket(long hash) {
        return (int) hash & (buckets.size() - 1);
    }

    private static boolean equal(byte[] bytes, long address, int length) {
        boolean equal = bytes.length == length;
        for (int i = 0; equal && i < length; i++) {
            equal = bytes[i] == Memory.getByte(address + i);
        }
        return equal;
    }
}

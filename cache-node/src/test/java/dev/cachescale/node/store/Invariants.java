package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.log.Log;
import dev.cachescale.node.store.log.Segment;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.Type;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Recounts a store from its raw memory, and compares that with everything it keeps count of. */
final class Invariants {
    private static final class Count {
        long bytes;
        long keys;
        long chunks;
        long expiring;
    }

    private final Store store;
    private final Map<Table, Count> counts = new HashMap<>();
    private final Map<Type, Long> keysByType = new EnumMap<>(Type.class);

    private Invariants(Store store) {
        this.store = store;
    }

    static void check(Store store) {
        new Invariants(store).check();
    }

    private void check() {
        Arena arena = store.arena;
        long gaps = 0;
        for (Log log : List.of(arena.small, arena.main, arena.unevictable, arena.internal)) {
            long live = 0;
            for (Segment segment = log.oldest; segment != null; segment = segment.newer) {
                require(segment.log == log, "a segment is in another's log");
                live += recount(segment);
                gaps += segment.gaps();
            }
            assertThat(log.live).isEqualTo(live);
        }
        assertThat(arena.gaps()).isEqualTo(gaps);
        long total = store.ghost.bytes();
        long owned = 0;
        for (Map.Entry<Table, Count> each : counts.entrySet()) {
            Table table = each.getKey();
            Count count = each.getValue();
            assertThat(List.of(table.bytes(), table.keys.size(), table.chunks.size(), table.expiring()))
                    .isEqualTo(List.of(count.bytes, count.keys, count.chunks, count.expiring));
            total += count.bytes;
            owned += table.passive() ? 0 : count.bytes;
        }
        assertThat(store.budget.held()).isEqualTo(total);
        assertThat(store.budget.heldOwned()).isEqualTo(owned);
        for (Type type : Type.values()) {
            assertThat(store.counters.keysOfType(type.code())).isEqualTo(keysByType.getOrDefault(type, 0L));
        }
    }

    private int recount(Segment segment) {
        int live = 0;
        int at = segment.skipGaps(0);
        for (; at < segment.end; at = segment.skipGaps(at + Entry.size(segment.base + at))) {
            long entry = segment.base + at;
            Table table = store.tables.of(entry);
            Count count = counts.computeIfAbsent(table, unused -> new Count());
            live += Entry.size(entry);
            count.bytes += store.arena.cost(Entry.size(entry));
            int kind = Entry.kind(entry);
            require(
                    (kind == Entry.CHUNK || kind == Entry.PAGE) == (segment.log == store.arena.internal),
                    "an entry is in the wrong log");
            if (kind != Entry.PAGE) {
                Index index = kind == Entry.CHUNK ? table.chunks : table.keys;
                long ref = index.find(table.hashOf(entry), Entry.key(entry), Entry.keyLength(entry));
                require(ref == Arena.ref(segment, at), "an entry is not in its index");
                count.chunks += kind == Entry.CHUNK ? 1 : 0;
                count.keys += kind == Entry.CHUNK ? 0 : 1;
                if (kind != Entry.CHUNK) {
                    keysByType.merge(Type.of(entry), 1L, Long::sum);
                }
            }
            if (segment.log == store.arena.unevictable && table.mayEvict(entry)) {
                require(segment.promoteAt != Segment.IDLE && segment.promoteAt <= at, "a key can never be evicted");
            }
            if (Entry.expireAt(entry) != Keyspace.NO_EXPIRY) {
                count.expiring++;
                boolean ahead = segment.sweepAt != Segment.IDLE && segment.sweepAt <= at;
                require(ahead || segment.earliest <= Entry.expireAt(entry), "a key would expire unseen");
            }
        }
        require(at == segment.end && at <= segment.capacity, "entries overrun a segment");
        require(live == segment.live && live > 0, "a segment miscounts its entries");
        return live;
    }

    private static void require(boolean holds, String otherwise) {
        if (!holds) {
            throw new AssertionError(otherwise);
        }
    }
}

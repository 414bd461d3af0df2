package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.FormatLevel;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Seeded runs of lists against Java's. {@code -Dstore.seeds=N} runs more of them. */
class ListModelTest {
    private static final long NOW = 1_000_000;

    @AutoClose
    private final Texts texts = new Texts();

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("store.seeds", 6));
    }

    /** The replica then becomes the source of the next, so its lists are also changed and dumped after a handover. */
    @ParameterizedTest
    @MethodSource("seeds")
    void aFullStoreAndItsReplicasAgreeWithTheModelWhileWritesInterleaveWithDumps(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Eviction eviction = List.of(Eviction.values()).get((int) (seed % 3));
        try (Store full = store(300 << 10, seed);
                Store roomy = store(64 << 20, ~seed)) {
            full.configure(eviction, true);
            RandomListWrites writes = new RandomListWrites(texts, random, seed % 2 == 0 ? 2 : 12);
            Keyspace source = full.open(0);
            writes.run(source, 600);
            for (int handover = 0; handover < 3; handover++) {
                Keyspace replica = roomy.open(handover);
                replica.passive(true);
                source.recordSink(texts.sink());
                long cursor = 0;
                do {
                    cursor = source.dump(cursor, texts.buffer, 1 + random.nextInt(9000));
                    writes.run(source, random.nextInt(12));
                    full.maintain(() -> false);
                    assertThat(texts.deliver(replica)).isTrue();
                } while (cursor != 0);
                writes.run(source, 200);
                assertThat(texts.deliver(replica)).isTrue();
                writes.verify(source);
                writes.verify(replica);
                Invariants.check(full);
                Invariants.check(roomy);
                source.drop();
                replica.passive(false);
                source = replica;
            }
            source.drop();
            for (Store store : List.of(full, roomy)) {
                Texts.maintainFully(store);
                assertThat(store.arena.live()).isZero();
            }
        }
    }

    @Test
    void oneChangeToALongListMirrorsAtMostOneChunk() {
        try (Store store = store(64 << 20, 1)) {
            Keyspace data = store.open(0);
            Lists lists = data.lists();
            long key = texts.at(0, "k");
            long value = texts.at(1, "an element");
            for (int i = 0; i < 1_000_000; i++) {
                lists.push(key, 1, i % 2 == 0, value, 10);
            }
            assertThat(store.dataLevel()).isEqualTo(FormatLevel.DATABASES_AND_COLLECTIONS);
            assertThat(data.table().bytes())
                    .as("one byte an element, and little more")
                    .isLessThan(11_700_000);
            data.recordSink(texts.sink());

            List<Runnable> small = List.of(
                    () -> lists.push(key, 1, true, value, 10),
                    () -> lists.push(key, 1, false, value, 10),
                    () -> lists.remove(key, 1, 0, 1),
                    () -> lists.remove(key, 1, 700_000, 1),
                    () -> lists.set(key, 1, 300_000, value, 9));
            small.forEach(change -> assertThat(mirrored(change)).isBetween(1, 64));
            assertThat(mirrored(() -> lists.insert(key, 1, 500_000, value, 10))).isBetween(1, 8 << 10);
        }
    }

    /** Whatever is applied, the result must be a list that can be read, changed and freed. */
    @ParameterizedTest
    @MethodSource("seeds")
    void damagedRecordsLeaveListsThatAreSafeToUse(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        try (Store source = store(64 << 20, seed);
                Store target = store(64 << 20, ~seed)) {
            Keyspace from = source.open(0);
            Keyspace to = target.open(0);
            from.recordSink(texts.sink());
            RandomListWrites writes = new RandomListWrites(texts, random, 2);
            Set<ReplayResult.Outcome> outcomes = new HashSet<>();
            for (int i = 0; i < 400; i++) {
                writes.run(from, 1);
                long record = texts.buffer.address();
                if (!texts.buffer.isEmpty() && RecordLayout.bodyLength(record) > 0 && random.nextBoolean()) {
                    int at = random.nextInt(Math.min(32, RecordLayout.bodyLength(record)));
                    Memory.putByte(RecordLayout.body(record) + at, random.nextInt(-1, 4));
                }
                outcomes.add(to.replay(record, texts.buffer.length(), false).outcome());
                texts.buffer.truncate(0);
            }
            assertThat(outcomes).contains(ReplayResult.Outcome.MALFORMED, ReplayResult.Outcome.APPLIED);

            RandomListWrites afterwards = new RandomListWrites(texts, random, 2);
            afterwards.adopt(to);
            afterwards.run(to, 100);
            afterwards.verify(to);
            to.drop();
            Texts.maintainFully(target);
            assertThat(target.arena.live()).isZero();
        }
    }

    private int mirrored(Runnable change) {
        texts.buffer.truncate(0);
        change.run();
        return texts.buffer.length();
    }

    private static Store store(long bytes, long seed) {
        Store store = new Store(new StoreBudget(bytes, 1), seed);
        store.now(NOW);
        return store;
    }
}

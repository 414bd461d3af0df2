package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.Quota;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Seeded runs against a map. {@code -Dstore.seeds=N} runs more of them. */
class StoreModelTest {
    private static final int STEPS = 8000;

    @AutoClose
    private final Texts texts = new Texts();

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("store.seeds", 6));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aFullStoreAnswersAsAMapDoesAndStaysInItsBudget(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Eviction eviction = List.of(Eviction.values()).get((int) (seed % 3));
        StoreBudget budget = new StoreBudget(400 << 10, 1);
        try (Store store = new Store(budget, seed)) {
            store.configure(eviction, seed % 4 == 3 && eviction != Eviction.NONE, true);
            budget.quota(Quota.of(budget.limit() * (seed % 2 == 0 ? 100 : 70) / 100));
            store.now(1_000_000);
            Keyspace data = store.open(0);
            Prefetch prefetch = store.newPrefetch();
            RandomWrites writes = new RandomWrites(texts, data, random, 3000, eviction != Eviction.NONE);
            for (int step = 1; step <= STEPS; step++) {
                writes.step();
                pass(store, random);
                String key = "k" + random.nextInt(3000);
                prefetch.add(data, texts.at(0, key), key.length());
                if (prefetch.full()) {
                    prefetch.run();
                }
                assertThat(budget.used()).isLessThanOrEqualTo(budget.limit());
                if (step % 500 == 0) {
                    writes.verify();
                    Invariants.check(store);
                    data.passive(true);
                    store.maintain(() -> false);
                    texts.set(store.open(1), "neighbour", "n".repeat(30_000), store.now() + 1);
                    data.passive(false);
                }
            }
            assertThat(eviction == Eviction.NONE ? writes.refusals : store.evictions())
                    .isPositive();
            data.drop();
            store.now(store.now() + 10_000);
            Texts.maintainFully(store);
            assertThat(store.arena.live()).isZero();
        }
        assertThat(budget.used()).isZero();
        assertThat(budget.allocated()).isZero();
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aDumpAndItsMirroredChangesLeaveTheReceiverEqualWhileWritesGoOn(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        try (Store source = new Store(new StoreBudget(seed % 2 == 0 ? 500 << 10 : 64 << 20, 1), seed);
                Store target = new Store(new StoreBudget(64 << 20, 1), ~seed)) {
            source.now(1_000_000);
            Keyspace from = source.open(7);
            Keyspace to = target.open(7);
            to.passive(true);
            RandomWrites writes = new RandomWrites(texts, from, random, seed % 3 == 0 ? 30 : 2500, true);
            for (int step = 0; step < STEPS / 2; step++) {
                writes.step();
            }
            from.recordSink(texts.sink());
            long cursor = 0;
            do {
                cursor = from.dump(cursor, texts.buffer, 1 + random.nextInt(600));
                for (int i = random.nextInt(6); i > 0; i--) {
                    writes.step();
                    pass(source, random);
                }
                assertThat(texts.deliver(to)).isTrue();
            } while (cursor != 0);
            writes.verify();
            assertEqual(from, to);
            from.clear();
            writes.model.clear();
            for (int step = 0; step < 200; step++) {
                writes.step();
            }
            assertThat(texts.deliver(to)).isTrue();
            assertEqual(from, to);
            Invariants.check(source);
            Invariants.check(target);
        }
    }

    /** Compares them with their expired keys, which only passive keyspaces show. */
    private static void assertEqual(Keyspace source, Keyspace receiver) {
        source.passive(true);
        assertThat(receiver.size()).isEqualTo(source.size());
        assertThat(Texts.contents(receiver).equals(Texts.contents(source))).isTrue();
        source.passive(false);
    }

    private static void pass(Store store, SplittableRandom random) {
        store.now(store.now() + random.nextInt(2));
        if (random.nextInt(20) == 0) {
            store.maintain(() -> false);
        }
    }
}

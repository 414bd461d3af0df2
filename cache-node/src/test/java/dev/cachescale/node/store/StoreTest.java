package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.Quota;
import java.lang.management.ManagementFactory;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What a store does with its memory. */
class StoreTest {
    private static final int MIB = 1 << 20;
    private static final String VALUE = "v".repeat(100);

    @AutoClose
    private final Texts texts = new Texts();

    private final StoreBudget budget = new StoreBudget(4 * MIB, 1);

    @AutoClose
    private final Store store = new Store(budget, 1);

    private final Keyspace data = store.open(0);

    @Test
    void memoryFreedFromSmallValuesHoldsLargeOnes() {
        fill(data, "small", 150_000, "s");
        for (int size : new int[] {300, 5000, 100_000}) {
            fill(data, "large" + size, 20 * MIB / size, "l".repeat(size));
            assertThat(budget.used()).isBetween(budget.limit() * 9 / 10, budget.limit());
            assertThat(budget.allocated()).isLessThan(budget.limit() + 10L * store.arena.segmentBytes());
        }
        assertThat(texts.find(data, "large100000:200")).isNotZero();
        Invariants.check(store);
    }

    @Test
    void aFullStoreThatCannotEvictReusesItsGaps() {
        store.configure(Eviction.NONE, false);
        int keys = fill(data, "k", Integer.MAX_VALUE, VALUE);
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < 3 * keys; i++) {
            String key = "k:" + random.nextInt(keys);
            texts.delete(data, key);
            assertThat(texts.set(data, key, VALUE)).isTrue();
        }
        assertThat(budget.allocated()).isLessThan(budget.limit() + 10L * store.arena.segmentBytes());
        assertThat(data.size()).isEqualTo(keys);
        Invariants.check(store);
    }

    @Test
    void aValueThatCanNeverFitEvictsNothingAndLeavesTheOldOne() {
        fill(data, "k", 100, VALUE);
        assertThat(texts.set(data, "k:1", "x".repeat(4 * MIB))).isFalse();
        assertThat(texts.get(data, "k:1").fields()).containsValue(VALUE);
        assertThat(data.size()).isEqualTo(100);
    }

    @Test
    void expiredKeysAreFreedUnreadButNotWhilePassive() {
        for (int i = 0; i < 10_000; i++) {
            texts.set(data, "k" + i, VALUE, 1000 + i % 500);
        }
        data.passive(true);
        store.now(2000);
        Texts.maintainFully(store);
        assertThat(data.size()).isEqualTo(10_000);
        data.passive(false);
        store.now(3000);
        Texts.maintainFully(store);
        assertThat(store.expirations()).isEqualTo(10_000);
        assertThat(budget.used()).isZero();
    }

    @Test
    void aFlushReturnsBeforeAnythingIsFreedAndItsRoomIsUsableAtOnce() {
        store.configure(Eviction.NONE, false);
        int keys = fill(data, "k", Integer.MAX_VALUE, VALUE);
        long used = budget.used();
        data.clear();
        assertThat(data.size()).isZero();
        assertThat(budget.used()).isEqualTo(used);
        assertThat(fill(data, "j", keys * 9 / 10, VALUE)).isEqualTo(keys * 9 / 10);
    }

    @ParameterizedTest
    @EnumSource(names = {"S3FIFO", "LFUK"})
    void keysInUseOutliveAScan(Eviction eviction) {
        store.configure(eviction, false);
        fill(data, "hot", 2000, VALUE);
        for (int round = 0; round < 8; round++) {
            for (int i = 0; i < 3 * 2000; i++) {
                texts.read(data, "hot:" + i % 2000);
            }
            fill(data, "scan" + round, round < 7 ? 5000 : 40_000, VALUE);
        }
        assertThat(present(data, "hot", 2000)).isGreaterThan(1990);
    }

    @Test
    void aPassiveKeyspaceIsEvictedFromOnlyOnceItIsActive() {
        Keyspace backup = store.open(1);
        fill(backup, "early", 5000, VALUE);
        backup.passive(true);
        fill(backup, "late", 5000, VALUE);
        fill(data, "k", 50_000, VALUE);
        assertThat(backup.size()).isEqualTo(10_000);
        backup.passive(false);
        for (int i = 0; i < 60_000; i++) {
            texts.set(data, "used" + i, VALUE);
            texts.read(data, "used" + i);
        }
        assertThat(backup.size()).isZero();
    }

    @Test
    void ownedKeysShrinkToTheirQuotaOnlyWhenTheyAreTrimmed() {
        fill(data, "k", 50_000, VALUE);
        Texts.maintainFully(store);
        long keys = data.size();
        budget.quota(Quota.of(budget.limit() / 2));
        Texts.maintainFully(store);
        assertThat(data.size()).isEqualTo(keys);

        budget.quota(new Quota(budget.limit() / 2, null, true));
        texts.set(data, "one more", VALUE);
        assertThat(keys - data.size()).isLessThan(100);
        Texts.maintainFully(store);
        assertThat(data.bytes()).isBetween(budget.limit() * 49 / 100, budget.limit() / 2);
    }

    @Test
    void aPromotedBackupEvictsNothingAndWritesThenPayItBack() {
        budget.quota(Quota.of(budget.limit() / 2));
        fill(data, "k", 20_000, VALUE);
        Keyspace backup = store.open(1);
        backup.passive(true);
        fill(backup, "b", 10_000, VALUE);
        Texts.maintainFully(store);
        long keys = data.size() + backup.size();

        backup.passive(false);
        Texts.maintainFully(store);
        assertThat(data.size() + backup.size()).isEqualTo(keys);

        for (int round = 0; round < 300; round++) {
            fill(data, "new" + round, 1000, VALUE);
            Texts.maintainFully(store);
        }
        assertThat(data.bytes() + backup.bytes()).isLessThanOrEqualTo(budget.limit() / 2);
    }

    @Test
    void aLimitOnGrowthFollowsThePartitionsThatComeAndGo() {
        store.configure(Eviction.NONE, false);
        Keyspace leaving = store.open(1);
        Keyspace arriving = store.open(2);
        arriving.passive(true);
        fill(leaving, "l", 5000, VALUE);
        fill(arriving, "a", 10_000, VALUE);
        budget.quota(new Quota(budget.limit(), budget.grown() + 100_000, false));

        leaving.passive(true);
        leaving.drop();
        arriving.passive(false);
        Texts.maintainFully(store);
        fill(data, "k", Integer.MAX_VALUE, VALUE);
        assertThat(data.bytes()).isBetween(90_000L, 100_000L);

        arriving.clear();
        assertThat(fill(data, "j", 9000, VALUE)).isEqualTo(9000);
    }

    @Test
    void aLimitOnGrowthDoesNotMakeALargeWriteFailOrEmptyTheNode() {
        fill(data, "k", 100, VALUE);
        budget.quota(new Quota(budget.limit(), budget.grown(), false));

        assertThat(texts.set(data, "large", "x".repeat(MIB))).isTrue();
        Texts.maintainFully(store);
        assertThat(data.size()).isEqualTo(101);
    }

    @Test
    void aReservationTakesTheOverdraftAndEvictsTheRestOnlyIfItMay() {
        fill(data, "k", 50_000, VALUE);
        Texts.maintainFully(store);
        long keys = data.size();
        assertThat(store.reserve(budget.limit() / 40, false)).isTrue();
        Texts.maintainFully(store);
        assertThat(data.size()).isEqualTo(keys);

        assertThat(store.reserve(MIB, false)).isFalse();
        assertThat(store.reserve(5 * MIB, true)).isFalse();
        assertThat(store.reserve(MIB, true)).isTrue();
        Texts.maintainFully(store);
        assertThat(budget.used()).isBetween(3L * MIB, 3L * MIB + budget.limit() / 100);

        store.release(2 * MIB);
        Texts.maintainFully(store);
        fill(data, "j", 50_000, VALUE);
        Texts.maintainFully(store);
        assertThat(budget.used()).isLessThanOrEqualTo(budget.limit());
    }

    @Test
    void anEmptyShardStoresTheLargestValueWhenTheOthersHaveFilledTheNode() {
        StoreBudget shared = new StoreBudget(96 * MIB, 4);
        try (Store full = new Store(shared, 1);
                Store empty = new Store(shared, 2)) {
            fill(full.open(0), "k", 1000, "v".repeat(100_000));
            Keyspace other = empty.open(1);
            long value = texts.buffer.extend(64 * MIB);
            Memory.fill(value, 64 * MIB, 7);
            assertThat(other.set(texts.at(0, "big"), 3, value, 64 * MIB, Keyspace.NO_EXPIRY))
                    .isTrue();
            Texts.maintainFully(empty);
            Texts.maintainFully(full);
            assertThat(shared.used()).isLessThanOrEqualTo(shared.limit());
            assertThat(Memory.equal(other.valueAddress(texts.find(other, "big")), value, 64 * MIB))
                    .isTrue();
        }
    }

    @Test
    void aLateShardGetsItsShare() {
        StoreBudget shared = new StoreBudget(2 * MIB, 2);
        try (Store early = new Store(shared, 1);
                Store late = new Store(shared, 2)) {
            fill(early.open(0), "k", 20_000, VALUE);
            Keyspace other = late.open(1);
            for (int round = 0; round < 300; round++) {
                fill(other, "k" + round, 50, VALUE);
                Texts.maintainFully(early);
                assertThat(shared.used()).isLessThanOrEqualTo(shared.limit());
            }
            assertThat(other.bytes()).isGreaterThan(shared.limit() * 4 / 10);
        }
    }

    @Test
    void shardsOnTheirOwnThreadsKeepOneExactBudget() {
        StoreBudget shared = new StoreBudget(2 * MIB, 2);
        try (Store first = new Store(shared, 1);
                Store second = new Store(shared, 2)) {
            CompletableFuture<Void> other = CompletableFuture.runAsync(() -> churn(second));
            churn(first);
            other.join();
            for (Store shard : List.of(first, second)) {
                shard.now(10_000);
                Texts.maintainFully(shard);
                Invariants.check(shard);
            }
            assertThat(shared.used()).isEqualTo(StoreBudget.gross(first.budget.held() + second.budget.held()));
            assertThat(shared.used()).isBetween(shared.limit() * 9 / 10, shared.limit());
        }
    }

    @Test
    void aKeyWithATtlTakesUnder30BytesOfItsOwnAtAnySize() {
        try (Store large = new Store(new StoreBudget(256 * MIB, 1), 1)) {
            Keyspace keys = large.open(0);
            for (int i = 1; i <= 200_000; i++) {
                texts.set(keys, Integer.toString(10_000_000 + i), "12345678", 1);
                if (i % 20_000 == 0) {
                    assertThat((large.arena.live() + large.arena.gaps()) / i - 16)
                            .isLessThan(30);
                }
            }
        }
    }

    @Test
    void readingWritingAndEvictingAllocateNothingOnTheHeap() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long key = texts.at(0, "12345678");
        long value = texts.at(1, VALUE);
        long before = 0;
        for (int i = 0; i < 200_000; i++) {
            before = i == 100_000 ? threads.getCurrentThreadAllocatedBytes() : before;
            Memory.putLong(key, i);
            data.set(key, 8, value, 100, Keyspace.NO_EXPIRY);
            Memory.putLong(key, i - i % 3);
            data.read(key, 8);
        }
        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(10_000);
    }

    @Test
    void randomEntriesReachEveryKey() {
        assertThat(data.randomEntry()).isEqualTo(Keyspace.MISSING);
        fill(data, "k", 600, "v");
        Set<String> seen = new HashSet<>();
        for (int i = 0; i < 15_000; i++) {
            seen.add(Texts.key(data, data.randomEntry()));
        }
        assertThat(seen).hasSize(600);
    }

    private static void churn(Store shard) {
        try (Texts own = new Texts()) {
            Keyspace keys = shard.open(0);
            for (int i = 0; i < 50_000; i++) {
                own.set(keys, "k" + i, "v".repeat(i % 300));
                if (i % 100 == 0) {
                    shard.maintain(() -> false);
                }
            }
        }
    }

    /** Returns how many keys were taken before the first refusal. */
    private int fill(Keyspace keyspace, String prefix, int keys, String value) {
        int taken = 0;
        while (taken < keys && texts.set(keyspace, prefix + ":" + taken, value)) {
            taken++;
        }
        return taken;
    }

    private int present(Keyspace keyspace, String prefix, int keys) {
        int found = 0;
        for (int i = 0; i < keys; i++) {
            found += texts.find(keyspace, prefix + ":" + i) == Keyspace.MISSING ? 0 : 1;
        }
        return found;
    }
}

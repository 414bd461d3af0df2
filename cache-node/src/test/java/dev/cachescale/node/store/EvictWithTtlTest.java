package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.protocol.Eviction;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A store that may evict only keys with a TTL. */
class EvictWithTtlTest {
    private static final int MIB = 1 << 20;
    private static final long LATER = 1_000_000;
    private static final String VALUE = "v".repeat(100);

    @AutoClose
    private final Texts texts = new Texts();

    private final StoreBudget budget = new StoreBudget(MIB, 1);

    @AutoClose
    private final Store store = new Store(budget, 1);

    private final Keyspace data = store.open(0);

    @BeforeEach
    void configure() {
        store.configure(Eviction.S3FIFO, true, false);
    }

    @AfterEach
    void check() {
        assertThat(budget.used()).isLessThanOrEqualTo(budget.limit() * 33 / 32);
        Invariants.check(store);
    }

    @ParameterizedTest
    @EnumSource(names = {"S3FIFO", "LFUK"})
    void keysWithoutATtlOutliveAnyNumberOfOthers(Eviction policy) {
        store.configure(policy, true, false);
        fill(data, "kept", 4000, Keyspace.NO_EXPIRY);

        assertThat(fill(data, "cached", 50_000, LATER)).isEqualTo(50_000);

        assertThat(present("kept", 4000)).isEqualTo(4000);
    }

    @Test
    void writesAreRefusedOnlyOnceNoKeyWithATtlIsLeft() {
        fill(data, "cached", 20_000, LATER);

        int kept = fill(data, "kept", 20_000, Keyspace.NO_EXPIRY);

        assertThat(kept).isLessThan(20_000).isEqualTo(present("kept", kept));
        assertThat(budget.used()).isGreaterThan(budget.limit() * 98 / 100);
        assertThat(data.expiring()).as("too few to pay for a page of the index").isLessThan(100);
    }

    @Test
    void aWriteThatCannotFitEvictsNothing() {
        fill(data, "kept", 6000, Keyspace.NO_EXPIRY);
        fill(data, "cached", 500, LATER);

        assertThat(texts.set(data, "large", "x".repeat(MIB / 2))).isFalse();
        assertThat(data.hasRoom(MIB / 2, 1)).isFalse();

        assertThat(store.evictions()).isZero();
    }

    @Test
    void aKeyFollowsItsTtlInAndOutOfReach() {
        fill(data, "gains", 1000, Keyspace.NO_EXPIRY);
        fill(data, "loses", 1000, LATER);
        fill(data, "gains", 1000, LATER);
        fill(data, "loses", 1000, Keyspace.NO_EXPIRY);

        fill(data, "kept", 20_000, Keyspace.NO_EXPIRY);

        assertThat(present("loses", 1000)).isEqualTo(1000);
        assertThat(present("gains", 1000)).isLessThan(100);
    }

    @Test
    void aLargeCollectionWithATtlCountsWithItsChunks() {
        for (String key : List.of("first", "second")) {
            for (int i = 0; i < 3000; i++) {
                texts.put(data, Type.HASH, key, "field" + i, VALUE);
            }
            data.expire(texts.at(0, key), key.length(), LATER);
        }

        assertThat(data.hasRoom(MIB / 4, 1)).isTrue();
        assertThat(texts.set(data, "large", "x".repeat(MIB / 2))).isTrue();
    }

    @Test
    void aBackupsKeysAreJudgedByTheirTtlOnceItIsPromoted() {
        data.passive(true);
        fill(data, "kept", 3000, Keyspace.NO_EXPIRY);
        fill(data, "cached", 3000, LATER);
        data.passive(false);

        assertThat(fill(data, "more", 3500, Keyspace.NO_EXPIRY)).isEqualTo(3500);

        assertThat(present("kept", 3000)).isEqualTo(3000);
        assertThat(store.evictions()).isPositive();
    }

    @Test
    void theSettingMayChangeInAFullStore() {
        store.configure(Eviction.S3FIFO, false, false);
        fill(data, "old", 20_000, Keyspace.NO_EXPIRY);
        int old = present("old", 20_000);

        store.configure(Eviction.S3FIFO, true, false);
        assertThat(fill(data, "new", 1000, Keyspace.NO_EXPIRY)).isLessThan(100);
        assertThat(present("old", 20_000)).isEqualTo(old);

        store.configure(Eviction.S3FIFO, false, false);
        assertThat(fill(data, "new", 1000, Keyspace.NO_EXPIRY)).isEqualTo(1000);
    }

    @Test
    void aNodeWithNothingToEvictReservesNoRoomAndReportsItsBackupsAsTooLarge() {
        fill(data, "kept", 20_000, Keyspace.NO_EXPIRY);
        assertThat(store.reserve(MIB / 4, true)).isFalse();

        Keyspace backup = store.open(1);
        backup.passive(true);

        assertThat(fill(backup, "mirrored", 100, LATER)).isEqualTo(100);
        assertThat(store.overfull()).isTrue();
    }

    /** Returns how many keys were written before the first refusal. */
    private int fill(Keyspace keyspace, String prefix, int count, long expireAt) {
        int written = 0;
        while (written < count && texts.set(keyspace, prefix + written, VALUE, expireAt)) {
            written++;
        }
        return written;
    }

    private int present(String prefix, int count) {
        return (int) IntStream.range(0, count)
                .filter(i -> texts.find(data, prefix + i) != 0)
                .count();
    }
}

package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.protocol.FormatLevel;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DatabasesTest {

    private final StoreBudget budget = new StoreBudget(32 << 20, 1);

    @AutoClose
    private final Store store = new Store(budget, 1);

    @AutoClose
    private final Texts texts = new Texts();

    private final Databases data = store.open(0).databases();

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5, 6})
    void aDumpAndTheChangesBesideItMakeAnEqualReplica(int seed) {
        Random random = new Random(seed);
        Databases replica = store.open(1).databases();
        replica.passive(true);
        for (int i = 0; i < 3000; i++) {
            write(random);
        }

        data.recordSink(texts.sink());
        long cursor = 0;
        do {
            cursor = data.dump(cursor, texts.buffer, random.nextInt(1, 2000));
            assertThat(texts.deliver(replica.get(0))).isTrue();
            write(random);
            assertThat(texts.deliver(replica.get(0))).isTrue();
            store.maintain(() -> false);
        } while (cursor != 0);

        assertThat(replica.size()).isPositive();
        for (int database = 0; database < Databases.COUNT; database++) {
            assertThat(Texts.contents(replica.get(database))).isEqualTo(Texts.contents(data.get(database)));
        }
    }

    @Test
    void aDatabaseCostsNothingAgainOnceItIsEmpty() {
        texts.set(data.get(3), "key", "value");
        texts.read(data.get(4), "key");
        Texts.maintainFully(store);
        assertThat(data.ifOpen(3)).isNotNull();
        assertThat(data.ifOpen(4)).isNull();

        data.get(3).clear();
        Texts.maintainFully(store);

        assertThat(data.ifOpen(3)).isNull();
        assertThat(data.bytes()).isZero();
    }

    @Test
    void aWatchedKeyOfAnEmptyDatabaseKeepsItsVersion() {
        long version = texts.version(data.get(3), "key");
        Texts.maintainFully(store);
        assertThat(texts.version(data.get(3), "key")).isEqualTo(version);
    }

    @Test
    void keysAboveDatabaseZeroRaiseTheDataLevelButCopiesDoNot() {
        texts.set(data.get(0), "key", "value");
        texts.set(store.openPrivate(3), "key", "value");
        assertThat(store.dataLevel()).isEqualTo(FormatLevel.BASE);

        texts.set(data.get(3), "key", "value");
        assertThat(store.dataLevel()).isEqualTo(FormatLevel.DATABASES_AND_COLLECTIONS);

        data.drop();
        assertThat(store.dataLevel()).isEqualTo(FormatLevel.BASE);
    }

    @Test
    void flushingEmptyDatabasesMakesNoRecordThatAnOlderNodeCannotRead() {
        data.get(3);
        data.recordSink(texts.sink());
        data.clear();
        assertThat(texts.buffer.length()).isEqualTo(RecordLayout.HEADER);
    }

    @Test
    void listenersHearEachDatabaseButNoPrivateKeyspace() {
        List<String> heard = new ArrayList<>();
        KeyListener listener = new KeyListener() {
            @Override
            public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
                heard.add(event + " in " + database);
            }

            @Override
            public void flushed(int partition, int database) {
                heard.add("flushed " + database);
            }
        };
        data.get(3);
        data.listeners().add(listener);
        texts.set(data.get(3), "key", "value");
        texts.set(data.get(4), "key", "value");
        data.get(4).clear();
        store.listeners().add(listener);
        texts.set(store.openPrivate(0), "key", "value");

        assertThat(heard).containsExactly("WRITTEN in 3", "WRITTEN in 4", "flushed 4");
    }

    @Test
    void evictionTakesFromEveryDatabaseButNotFromAReplica() {
        Databases replica = store.open(1).databases();
        replica.passive(true);
        texts.set(replica.get(3), "key", "value");
        texts.set(data.get(3), "key", "value");

        for (int i = 0; i < 1000; i++) {
            assertThat(texts.set(data.get(4), "key" + i, "v".repeat(64 << 10))).isTrue();
        }

        assertThat(data.get(3).size()).isZero();
        assertThat(replica.get(3).size()).isOne();
    }

    @Test
    void aStoreAtItsLimitOfKeyspacesRefusesAnotherUntilOneIsEmpty() {
        store.limitDatabases(2048);
        for (int database = 1; database < Databases.COUNT; database++) {
            texts.set(data.get(database), "key", "value");
        }
        Databases other = store.open(1).databases();

        assertThat(other.get(1).closed()).isTrue();
        assertThat(texts.set(other.get(1), "key", "value")).isFalse();
        assertThat(texts.set(other.get(0), "key", "value")).isTrue();
        data.dump(0, texts.buffer, 1 << 20);
        assertThat(other.replay(texts.buffer.address(), texts.buffer.length(), true)
                        .outcome())
                .isEqualTo(ReplayResult.Outcome.OUT_OF_MEMORY);

        texts.delete(data.get(7), "key");
        assertThat(texts.set(other.get(1), "key", "value")).isTrue();
    }

    @Test
    void theMostKeyspacesThatANodeMayOpenTakeASixthOfItsSmallestHeap() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        List<Databases> partitions = IntStream.range(0, 2048)
                .mapToObj(i -> store.open(i).databases())
                .toList();
        long before = threads.getCurrentThreadAllocatedBytes();
        for (Databases partition : partitions) {
            for (int database = 1; database < Databases.COUNT; database++) {
                partition.get(database);
            }
        }
        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(16 << 20);
    }

    @Test
    void aRecordForADatabaseThatNoNodeHasIsMalformed() {
        texts.set(data.get(3), "key", "value");
        data.dump(0, texts.buffer, 1 << 20);
        Memory.putLong(texts.buffer.address() + RecordLayout.HEADER - Long.BYTES, Databases.COUNT);

        assertThat(data.replay(texts.buffer.address(), texts.buffer.length(), true)
                        .outcome())
                .isEqualTo(ReplayResult.Outcome.MALFORMED);
    }

    /** Makes one change. Database 9 has one key at most, so it is often closed and opened again. */
    private void write(Random random) {
        Keyspace keyspace = data.get(List.of(0, 1, 2, 9, 15).get(random.nextInt(5)));
        String key = "key" + (keyspace.database() == 9 ? 0 : random.nextInt(100));
        int kind = random.nextInt(1000);
        if (kind < 2) {
            keyspace.clear();
        } else if (kind < 200) {
            texts.delete(keyspace, key);
        } else if (kind < 600 || keyspace.database() == 9) {
            texts.set(keyspace, key, "value" + kind);
        } else {
            texts.put(keyspace, Type.HASH, "large", "field" + kind, "v".repeat(200));
        }
    }
}

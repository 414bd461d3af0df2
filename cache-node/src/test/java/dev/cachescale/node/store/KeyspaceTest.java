package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.type.Type;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Scans, versions, chunked collections and records. */
class KeyspaceTest {
    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(64 << 20, 1), 1);

    @AutoClose
    private final Store otherNode = new Store(new StoreBudget(64 << 20, 1), 2);

    private final Keyspace data = store.open(0);

    @Test
    void aScanShowsEachLastingKeyOnceWhileTheIndexGrowsAndShrinks() {
        IntStream.range(0, 2000).forEach(i -> texts.set(data, "lasting" + i, "v"));
        Set<String> seen = new HashSet<>();
        long cursor = 0;
        int round = 0;
        do {
            cursor = data.scan(
                    cursor,
                    50,
                    entry -> assertThat(seen.add(Texts.key(data, entry))).isTrue());
            assertThat(cursor).isLessThan(1L << Keyspace.CURSOR_BITS);
            for (int i = 0; i < 500; i++) {
                String key = "passing" + (round / 40 * 20 + round % 20) + ":" + i;
                assertThat(round / 20 % 2 == 0 ? texts.set(data, key, "v") : texts.delete(data, key))
                        .isTrue();
            }
            round++;
        } while (cursor != 0);
        assertThat(seen.stream().filter(key -> key.startsWith("lasting"))).hasSize(2000);
    }

    @Test
    void aScanThatFollowsAMoveMissesNothing() {
        IntStream.range(0, 2000).forEach(i -> texts.set(data, "k" + i, "v"));
        Set<String> seen = new HashSet<>();
        long cursor = data.scan(0, 1000, entry -> seen.add(Texts.key(data, entry)));
        Keyspace moved = move();
        do {
            cursor = moved.scan(cursor, 10, entry -> seen.add(Texts.key(moved, entry)));
        } while (cursor != 0);
        assertThat(seen).hasSize(2000);
    }

    @Test
    void aFieldScanShowsEveryLastingFieldWhileChunksSplitAndMerge() {
        IntStream.range(0, 1000).forEach(i -> texts.put(data, Type.SET, "s", "lasting" + i, ""));
        Set<String> seen = new HashSet<>();
        long cursor = 0;
        int round = 0;
        do {
            cursor = data.fields()
                    .scan(
                            texts.find(data, "s"),
                            cursor,
                            100,
                            (name, length, a, b) -> seen.add(Texts.text(name, length)));
            for (int i = 0; i < 1000; i++) {
                String member = "passing" + round % 6 + ":" + i;
                assertThat(
                                round / 6 % 2 == 0
                                        ? texts.put(data, Type.SET, "s", member, "") == 1
                                        : texts.remove(data, "s", member))
                        .isTrue();
            }
            round++;
        } while (cursor != 0);
        assertThat(seen.stream().filter(key -> key.startsWith("lasting"))).hasSize(1000);
    }

    @Test
    void aHashOf100000FieldsIsChangedDumpedAndDeletedInSmallPieces() {
        IntStream.range(0, 100_000).forEach(i -> texts.put(data, Type.HASH, "h", "field" + i, "value"));
        data.dump(0, texts.buffer, 1000);
        assertThat(texts.buffer.length()).isLessThan(3000);
        texts.buffer.truncate(0);

        data.recordSink(texts.sink());
        long written = store.arena.live() + store.arena.gaps();
        texts.put(data, Type.HASH, "h", "field7", "a longer value");
        assertThat(store.arena.live() + store.arena.gaps() - written).isLessThan(3000);
        assertThat(texts.buffer.length()).isLessThan(50);

        long bytes = data.bytes();
        texts.delete(data, "h");
        assertThat(data.bytes()).isGreaterThan(bytes * 9 / 10);
        Texts.maintainFully(store);
        assertThat(data.bytes()).isZero();
    }

    @Test
    void poppingRandomMembersEmptiesASet() {
        IntStream.range(0, 3000).forEach(i -> texts.put(data, Type.SET, "s", "member" + i, ""));
        Fields fields = data.fields();
        for (int i = 0; i < 3000; i++) {
            long handle = fields.random(texts.find(data, "s"));
            assertThat(texts.remove(data, "s", Texts.text(fields.nameAddress(handle), fields.nameLength(handle))))
                    .isTrue();
        }
        Texts.maintainFully(store);
        assertThat(data.bytes()).isZero();
    }

    @Test
    void aVersionChangesWithItsKeyAndWithNoOther() {
        long missing = texts.version(data, "k");
        IntStream.range(0, 20_000).forEach(i -> texts.set(data, "other" + i, "v"));
        assertThat(texts.version(data, "k")).isEqualTo(missing);
        texts.set(data, "k", "v");
        texts.delete(data, "k");
        long deleted = texts.version(data, "k");
        texts.set(data, "k", "v", 10);
        long set = texts.version(data, "k");
        long moved = texts.version(move(), "k");
        store.now(10);
        long expired = texts.version(data, "k");
        data.clear();
        assertThat(new long[] {missing, deleted, set, moved, expired, texts.version(data, "k")})
                .doesNotHaveDuplicates();
    }

    @Test
    void aMoveCarriesHowOftenAKeyWasUsed() {
        texts.set(data, "k", "v");
        texts.read(data, "k");
        texts.read(data, "k");
        Keyspace moved = move();
        assertThat(moved.frequency(texts.find(moved, "k"))).isEqualTo(2);
    }

    @Test
    void damagedRecordsAreRefusedOrAppliedButBreakNothing() {
        data.recordSink(texts.sink());
        SplittableRandom random = new SplittableRandom(1);
        RandomWrites writes = new RandomWrites(texts, data, random, 20, false);
        Keyspace receiver = otherNode.open(0);
        receiver.passive(true);
        int refused = 0;
        for (int i = 0; i < 3000; i++) {
            writes.step();
            if (!texts.buffer.isEmpty()) {
                int at = random.nextInt(Math.min(40, texts.buffer.length()));
                // The offset of a patch is believed, so damage to it costs time and shows nothing.
                Memory.putByte(texts.buffer.address() + (at == 14 || at == 15 ? 0 : at), random.nextInt());
                refused += texts.deliver(receiver) ? 0 : 1;
            }
        }
        assertThat(refused).isGreaterThan(500);
        Invariants.check(otherNode);
    }

    @Test
    void aDroppedKeyspaceIsEmptyAndTakesNoWrites() {
        texts.set(data, "k", "v");
        data.drop();
        data.drop();
        assertThat(texts.find(data, "k")).isEqualTo(Keyspace.MISSING);
        assertThat(texts.set(data, "k", "v")).isFalse();
    }

    private Keyspace move() {
        Keyspace moved = otherNode.open(0);
        long cursor = 0;
        do {
            cursor = data.dump(cursor, texts.buffer, 4096);
            assertThat(texts.deliver(moved)).isTrue();
        } while (cursor != 0);
        return moved;
    }
}

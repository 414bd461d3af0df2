package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.type.zset.AddOptions;
import dev.cachescale.node.store.type.zset.AddResult;
import dev.cachescale.node.store.type.zset.MemberCursor;
import dev.cachescale.protocol.Eviction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Seeded changes to one sorted set, checked against a sorted list. The store is full of strings and evicts them, so the
 * set's chunks keep moving. A replica gets the records, mixed with the slices of a dump. {@code -Dstore.seeds=N} runs more.
 */
class SortedSetModelTest {
    private static final String KEY = "z";
    private static final Comparator<Member> ORDER =
            Comparator.comparingDouble(Member::score).thenComparing(Member::name);

    private record Member(String name, double score) {}

    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(2 << 20, 1), 1);

    @AutoClose
    private final Store replicaStore = new Store(new StoreBudget(16 << 20, 1), 2);

    private final Keyspace data = store.open(0);
    private final Keyspace filler = store.open(1);
    private final Keyspace replica = replicaStore.open(0);
    private final SortedSets sets = data.sortedSets();
    private final List<Member> ordered = new ArrayList<>();
    private final Map<String, Double> scores = new HashMap<>();
    private SplittableRandom random = new SplittableRandom(0);
    private int fillers;
    private int shape;

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("store.seeds", 4));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aSetInAFullStoreAndItsReplicaFollowTheModelAsItGrowsAndShrinks(long seed) {
        random = new SplittableRandom(seed);
        shape = (int) (seed % 4);
        replica.passive(true);
        while (store.evictions() == 0) {
            fill();
        }
        long cursor = 0;
        boolean dumping = false;
        for (int step = 0; step < 14_000; step++) {
            if (step % 3500 == 1500) {
                replica.clear();
                data.recordSink(texts.sink());
                dumping = true;
            }
            change(step % 7000 < 5500, step);
            query();
            if (step % 4 == 0) {
                fill();
            }
            if (dumping) {
                cursor = data.dump(cursor, texts.buffer, 1);
                dumping = cursor != 0;
            }
            assertThat(texts.deliver(replica)).isTrue();
            if (step % 1000 == 999) {
                verify(data);
                if (data.mirrored() && !dumping) {
                    verify(replica);
                }
                store.maintain(() -> false);
                Invariants.check(store);
            }
        }
        for (Store each : List.of(store, replicaStore)) {
            Invariants.check(each);
        }
        List.of(data, filler, replica).forEach(Keyspace::drop);
        for (Store each : List.of(store, replicaStore)) {
            Texts.maintainFully(each);
            assertThat(each.arena.live()).isZero();
        }
    }

    @Test
    void aWriteThatFindsNoRoomChangesNothingAndRemovalsStillWork() {
        store.configure(Eviction.NONE, false);
        while (texts.set(filler, "filler" + fillers, "f".repeat(1000))) {
            fillers++;
        }
        int refusals = 0;
        for (int step = 0; step < 6000; step++) {
            if (step % 60 == 0) {
                texts.delete(filler, "filler" + --fillers);
            }
            String name = name(random.nextInt(3000));
            double score = score(step);
            if (add(name, score, AddOptions.NONE) == AddResult.NO_ROOM) {
                refusals++;
            } else {
                put(name, score);
            }
        }
        assertThat(refusals).isPositive();
        assertThat(data.compact(entry(data))).isFalse();
        verify(data);
        data.mayGrow(false);
        while (ordered.size() > 10) {
            removeRange(random.nextInt(ordered.size() - 5), 5);
        }
        verify(data);
        Invariants.check(store);
    }

    /** Each member fills a leaf, so the tree has four levels, and it is built in the larger store. */
    @Test
    void aDeepTreeKeepsItsOrderAsItShrinksToNothing() {
        SortedSets deep = replica.sortedSets();
        for (int i = 0; i < 9000; i++) {
            String name = i + "m".repeat(400);
            put(name, random.nextInt(40));
            deep.add(texts.at(0, KEY), 1, texts.at(1, name), name.length(), scores.get(name), AddOptions.NONE);
        }
        verify(replica);
        while (ordered.size() > 1) {
            int first = random.nextInt(ordered.size() - 1);
            int count = Math.min(ordered.size() - 1 - first, random.nextInt(1, 30));
            deep.removeRange(texts.at(0, KEY), 1, first, count);
            ordered.subList(first, first + count).clear();

            int rank = random.nextInt(ordered.size());
            Member member = ordered.get(rank);
            deep.remove(
                    texts.at(0, KEY),
                    1,
                    texts.at(1, member.name()),
                    member.name().length());
            deep.add(
                    texts.at(0, KEY),
                    1,
                    texts.at(1, member.name()),
                    member.name().length(),
                    member.score(),
                    AddOptions.NONE);
            assertThat(deep.rank(
                            entry(replica),
                            texts.at(1, member.name()),
                            member.name().length()))
                    .isEqualTo(rank);
        }
        Texts.maintainFully(replicaStore);
        assertThat(replicaStore.arena.live()).isLessThan(1000);
    }

    @Test
    void aChangeToALargeSetIsMirroredByOneSmallRecord() {
        for (int i = 0; i < 20_000; i++) {
            add("m" + i, i, AddOptions.NONE);
        }
        data.recordSink(texts.sink());

        add("m7", -1, AddOptions.NONE);
        sets.remove(texts.at(0, KEY), 1, texts.at(1, "m8"), 2);
        sets.removeRange(texts.at(0, KEY), 1, 100, 19_000);

        assertThat(texts.buffer.length()).isLessThan(3 * 40);
        assertThat(data.bytes(entry(data)))
                .as("the bytes of the 999 members that are left")
                .isLessThan(40_000);
    }

    @Test
    void aScanShowsEveryMemberThatStaysWhileScoresChangeAndTheSetGrowsAndShrinks() {
        Set<String> unseen = new HashSet<>();
        for (int i = 0; i < 500; i++) {
            add("stays" + i, i, AddOptions.NONE);
            unseen.add("stays" + i);
        }
        long cursor = 0;
        int round = 0;
        do {
            cursor = sets.scan(
                    entry(data), cursor, 10, (member, length, score) -> unseen.remove(Texts.text(member, length)));
            add("stays" + random.nextInt(500), random.nextInt(500), AddOptions.NONE);
            for (int i = 0; i < 1000; i++) {
                add(round + "passes" + i, 1000 + i, AddOptions.NONE);
            }
            if (++round % 4 == 0) {
                sets.removeRange(texts.at(0, KEY), 1, 500, 4000);
            }
        } while (cursor != 0);

        assertThat(round).isGreaterThan(8);
        assertThat(unseen).isEmpty();
    }

    @Test
    void aCopyAndARestoredExportTakeChangesAsTheOriginalDoes() {
        for (int step = 0; step < 6000; step++) {
            change(true, step);
        }
        data.export(entry(data), texts.buffer);
        assertThat(data.restore(texts.at(0, "restored"), 8, texts.buffer.address(), texts.buffer.length()))
                .isEqualTo(1);
        assertThat(data.copy(texts.at(0, "restored"), 8, texts.at(1, KEY), 1)).isTrue();

        for (int step = 0; step < 3000; step++) {
            change(step < 1500, step);
            query();
        }
        verify(data);
    }

    @Test
    void damagedRecordsAndExportsAreRefusedOrLeaveASoundStore() {
        data.recordSink(texts.sink());
        for (int i = 0; i < 6; i++) {
            add("m" + i, score(i), AddOptions.NONE);
        }
        sets.removeRange(texts.at(0, KEY), 1, 1, 2);
        byte[] records = texts.buffer.toBytes();
        texts.buffer.truncate(0);
        data.export(entry(data), texts.buffer);
        byte[] export = texts.buffer.toBytes();
        int refused = 0;
        for (int i = 0; i < 4000; i++) {
            byte[] damaged = (i % 2 == 0 ? records : export).clone();
            damaged[random.nextInt(2, damaged.length)] = (byte) random.nextInt(256);
            texts.buffer.truncate(0);
            long at = texts.buffer.put(damaged).address();
            boolean taken = i % 2 == 0
                    ? replica.replay(at, damaged.length, false).applied()
                    : replica.restore(texts.at(0, KEY), 1, at, damaged.length) == 1;
            refused += taken ? 0 : 1;
        }
        assertThat(refused).isGreaterThan(500);
        Invariants.check(replicaStore);
    }

    private void change(boolean growing, int step) {
        int choice = random.nextInt(100);
        if (ordered.isEmpty() || choice < (growing ? 92 : 30)) {
            addOne(name(random.nextInt(shape == 3 ? 150 : 6000)), score(step));
        } else if (choice < (growing ? 98 : 70)) {
            String name = ordered.get(random.nextInt(ordered.size())).name();
            assertThat(sets.remove(texts.at(0, KEY), 1, texts.at(1, name), name.length()))
                    .isTrue();
            forget(name);
        } else {
            int count = Math.min(ordered.size(), 1 + random.nextInt(growing ? 4 : random.nextInt(20) == 0 ? 200 : 8));
            int last = ordered.size() - count;
            removeRange(choice % 3 == 0 ? 0 : choice % 3 == 1 ? last : random.nextInt(last + 1), count);
        }
    }

    private void addOne(String name, double score) {
        Double before = scores.get(name);
        AddResult expected =
                before == null ? AddResult.ADDED : before == score ? AddResult.UNCHANGED : AddResult.UPDATED;
        assertThat(add(name, score, AddOptions.NONE)).isEqualTo(expected);
        put(name, score);
    }

    private void query() {
        long entry = entry(data);
        assertThat(sets.count(entry)).isEqualTo(ordered.size());
        if (ordered.isEmpty()) {
            return;
        }
        int rank = random.nextInt(ordered.size());
        Member member = ordered.get(rank);
        long name = texts.at(1, member.name());
        assertThat(sets.rank(entry, name, member.name().length())).isEqualTo(rank);
        assertThat(sets.score(entry, name, member.name().length())).isEqualTo(member.score());
        int firstOfScore = Collections.binarySearch(ordered, new Member("", member.score()), ORDER);
        assertThat(sets.countBelowScore(entry, member.score(), false))
                .isEqualTo(firstOfScore < 0 ? ~firstOfScore : firstOfScore);
        assertThat(sets.countBelowScore(entry, member.score(), true))
                .isEqualTo(~Collections.binarySearch(ordered, new Member("\uffff", member.score()), ORDER));
        if (shape == 1) {
            assertThat(sets.countBelowMember(entry, name, member.name().length(), true))
                    .isEqualTo(rank + 1);
        }
        int count = Math.min(ordered.size() - rank, random.nextInt(8) == 0 ? 70 : 2);
        List<Member> backwards = list(sets.range(entry, rank, count, true));
        Collections.reverse(backwards);
        assertThat(backwards).isEqualTo(ordered.subList(rank, rank + count));
    }

    private void verify(Keyspace in) {
        SortedSets of = in.sortedSets();
        long entry = entry(in);
        assertThat(list(of.range(entry, 0, of.count(entry), false))).isEqualTo(ordered);
        Map<String, Double> scanned = new HashMap<>();
        for (long cursor = entry == Keyspace.MISSING ? 0 : -1; cursor != 0; ) {
            cursor = of.scan(
                    entry, cursor, 100, (member, length, score) -> scanned.put(Texts.text(member, length), score));
        }
        assertThat(scanned).isEqualTo(scores);
    }

    /** Members of every size: empty, long, and a few larger than a leaf or than an entry that shares its segment. */
    private static String name(int number) {
        int padding = number % 997 == 1 ? 12_000 : number % 53 == 2 ? 200 + number % 700 : number % 24;
        return number == 0 ? "" : number + "\377".repeat(padding);
    }

    /** By the set's shape: scores of every width, all equal, rising, or with many ties. */
    private double score(int step) {
        return switch (shape) {
            case 0 ->
                switch (random.nextInt(20)) {
                    case 0 -> random.nextBoolean() ? Double.POSITIVE_INFINITY : Double.NEGATIVE_INFINITY;
                    case 1, 2, 3 -> random.nextDouble(-1000, 1000);
                    default -> (double) (random.nextLong() >> random.nextInt(64));
                };
            case 1 -> 0;
            case 2 -> 1.7e12 + step;
            default -> random.nextInt(230, 250);
        };
    }

    private AddResult add(String name, double score, int options) {
        return sets.add(texts.at(0, KEY), 1, texts.at(1, name), name.length(), score, options);
    }

    private void removeRange(int firstRank, int count) {
        sets.removeRange(texts.at(0, KEY), 1, firstRank, count);
        List.copyOf(ordered.subList(firstRank, firstRank + count)).forEach(member -> forget(member.name()));
    }

    private void put(String name, double score) {
        forget(name);
        scores.put(name, score);
        ordered.add(~Collections.binarySearch(ordered, new Member(name, score), ORDER), new Member(name, score));
    }

    private void forget(String name) {
        Double score = scores.remove(name);
        if (score != null) {
            ordered.remove(Collections.binarySearch(ordered, new Member(name, score), ORDER));
        }
    }

    /** Writes a string, which evicts others. The set is read first, and so is used too often to be evicted. */
    private void fill() {
        texts.read(data, KEY);
        texts.set(filler, "filler" + fillers++, "f".repeat(random.nextInt(600)));
    }

    private long entry(Keyspace in) {
        return texts.find(in, KEY);
    }

    private static List<Member> list(MemberCursor cursor) {
        List<Member> members = new ArrayList<>();
        cursor.forEach((member, length, score) -> members.add(new Member(Texts.text(member, length), score)));
        return members;
    }
}

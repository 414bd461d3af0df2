package dev.cachescale.node.command.builtin.key;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Long work is cut into steps where it may be, and shows its progress where it is atomic. */
class LongScansTest {
    private static final int KEYS = 3 * ScanBudget.MOST_ITEMS;
    private static final String SLOW_PATTERN = "*" + "a".repeat(1000) + "b";

    @AutoClose
    private final OneShard node = new OneShard(1);

    @Test
    void keysLetsOthersInAndListsEachKeyThatStaysOnce() {
        List<String> stored = store(KEYS, "k");
        int[] writes = {0};
        node.betweenRounds = () -> {
            for (int i = 0; i < 5000; i++) {
                node.send("SET other" + writes[0]++ + " v");
            }
        };

        assertSame(keysIn(node.send("KEYS k*")), stored);
        assertThat(node.pauses).isGreaterThanOrEqualTo(3).isEqualTo(node.rounds.size());
    }

    @Test
    void keysGathersAPartitionAnewWhenItChangesOwner() {
        List<String> stored = store(KEYS, "k");
        node.send("KEYS none");
        int usualRounds = node.rounds.size();
        node.betweenRounds = () -> {
            if (node.rounds.size() == 2) {
                node.table = new RoutingTable(2, List.of(), List.of(new Route("next", 2, List.of())), List.of());
            }
        };

        assertSame(keysIn(node.send("KEYS k*")), stored);
        assertThat(node.rounds).hasSize(usualRounds + 2);
    }

    @Test
    void keysInATransactionIsOneStep() {
        List<String> stored = store(KEYS, "k");

        assertSame(keysIn(node.send("MULTI", "KEYS *", "EXEC")), stored);
        assertThat(node.rounds).hasSize(1);
    }

    @Test
    void aScanWithAHugeCountReturnsThatManyInSeveralRounds() {
        List<String> stored = store(KEYS, "k");

        String reply = node.send("SCAN 0 COUNT 1000000");
        assertThat(reply).startsWith("*2 $1 0 ");
        assertSame(keysIn(reply), stored);
        assertThat(node.pauses).isGreaterThanOrEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"KEYS ", "SCAN 0 COUNT 1000 MATCH "})
    void aSlowPatternOnLongKeysTakesManyRoundsThoughTheKeysAreFew(String command) {
        store(200, "a".repeat(20_000));

        assertThat(node.send(command + SLOW_PATTERN)).endsWith("*0");
        assertThat(node.pauses).isGreaterThan(4);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 10_000})
    void aScanOfAHugeSetEndsEarlyAndItsCursorLeadsToTheRest(int memberLength) {
        List<String> members = IntStream.range(0, memberLength == 1 ? KEYS : 1500)
                .mapToObj(i -> "k".repeat(memberLength) + i)
                .toList();
        members.forEach(member -> node.send("SADD set " + member));

        List<String> found = new ArrayList<>();
        int calls = 0;
        String cursor = "0";
        do {
            String reply = node.send("SSCAN set " + cursor + " COUNT 1000000");
            found.addAll(keysIn(reply));
            cursor = reply.split(" ", 4)[2];
            calls++;
        } while (!cursor.equals("0"));

        assertSame(found, members);
        assertThat(calls).isGreaterThan(1);
    }

    /** Each of these does a thousand pieces of work or more in one step. */
    @Test
    void atomicCommandsShowProgressAsTheyGo() {
        IntStream.range(0, 1000).forEach(i -> node.send("SADD set " + i));
        node.send("SET text abc");
        for (String command : List.of(
                "SINTERCARD 2 set set",
                "SDIFF set" + " missing".repeat(10),
                "SUNION" + " set".repeat(1000),
                "SUNIONSTORE copy set",
                "SORT set",
                "SRANDMEMBER set -1000",
                "SPOP copy 1000",
                "HSET hash" + " field value".repeat(1000),
                "HDEL hash" + " field".repeat(1000),
                "BITFIELD bits" + " INCRBY u8 0 1".repeat(1000),
                "BITOP OR result" + " text".repeat(1000))) {
            assertThat(progressOf(command)).as(command.split(" ", 2)[0]).isGreaterThanOrEqualTo(1000);
        }
        node.send("MULTI");
        IntStream.range(0, 1000).forEach(i -> node.send("LCS text text"));
        assertThat(progressOf("EXEC")).isGreaterThanOrEqualTo(1000);
    }

    private long progressOf(String command) {
        long before = Progress.ofThisThread().count();
        assertThat(node.send(command)).doesNotStartWith("-");
        return Progress.ofThisThread().count() - before;
    }

    private List<String> store(int count, String prefix) {
        List<String> keys = IntStream.range(0, count).mapToObj(i -> prefix + i).toList();
        keys.forEach(key -> node.send("SET " + key + " v"));
        return keys;
    }

    private static List<String> keysIn(String reply) {
        return Arrays.stream(reply.split(" ", -1))
                .filter(word -> word.startsWith("k"))
                .toList();
    }

    private static void assertSame(List<String> found, List<String> expected) {
        assertThat(found.stream().sorted().toList())
                .isEqualTo(expected.stream().sorted().toList());
    }
}

package dev.cachescale.node.command.multikey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The keys a, b, c and d are in four partitions. */
class CrossPartitionTest {
    private final OneShard node = new OneShard(1024);

    @AfterEach
    void freesEveryBuffer() {
        node.close();
    }

    @Test
    void manyKeysComeBackInTheOrderAsked() {
        List<String> keys = IntStream.range(0, 3000).mapToObj(i -> "k" + i).toList();
        node.send("MSET " + keys.stream().map(key -> key + " " + key).collect(Collectors.joining(" ")));

        assertThat(node.send("MGET " + String.join(" ", keys)))
                .isEqualTo("*3000 "
                        + keys.stream()
                                .map(key -> "$" + key.length() + " " + key)
                                .collect(Collectors.joining(" ")));
        assertThat(node.rounds.stream().flatMap(List::stream)).doesNotHaveDuplicates();
        assertThat(node.send("DBSIZE")).isEqualTo(":3000");
    }

    @Test
    void aTransactionCallsEachPartitionOnceInOneRound() {
        assertThat(node.send("MULTI", "MSET a 1 b 2", "EXPIRE a 9", "INCR b", "PING", "MGET b a", "EXEC"))
                .isEqualTo("*5 +OK :1 :3 +PONG *2 $1 3 $1 1");
        assertThat(node.rounds)
                .singleElement()
                .satisfies(round -> assertThat(round).hasSize(2));
    }

    @Test
    void aChainOfRenamesInATransactionStillCallsEachPartitionOnce() {
        assertThat(node.send(
                        "MULTI",
                        "SET c old",
                        "SET a 1 EX 50",
                        "RENAME a b",
                        "INCR b",
                        "RENAME b c",
                        "GET a",
                        "TTL c",
                        "GET c",
                        "EXEC"))
                .isEqualTo("*8 +OK +OK +OK :2 +OK $-1 :50 $1 2");
        assertThat(node.rounds.stream().flatMap(List::stream)).hasSize(3).doesNotHaveDuplicates();
    }

    @Test
    void aCircleOfRenamesIsRefusedBeforeAnyEffect() {
        assertThat(node.send("SET a 1", "MULTI", "SET d 1", "RENAME a b", "RENAME b a", "EXEC"))
                .startsWith("-CROSSSLOT");
        assertThat(node.send("MGET a b d")).isEqualTo("*3 $1 1 $-1 $-1");
    }

    @Test
    void whatMustBeAllOrNothingIsRefusedAcrossPartitions() {
        assertThat(node.send("MSETNX a 1 b 2")).startsWith("-CROSSSLOT");
        assertThat(node.send("WATCH a", "MULTI", "SET a 1", "SET b 1", "EXEC")).startsWith("-CROSSSLOT");
        assertThat(node.send("WATCH a b", "MULTI", "SET a 1", "EXEC")).startsWith("-CROSSSLOT");
        assertThat(node.send("DBSIZE")).isEqualTo(":0");
    }

    @Test
    void aWatchSeesAWriteADeleteAndAnExpiry() {
        Session other = node.connect(false);
        List<Runnable> changes = List.of(
                () -> node.send(other, "SET a 1"),
                () -> node.send(other, "DEL a"),
                () -> node.send(other, "FLUSHALL"),
                () -> node.store.now(node.store.now() + 2000));
        for (Runnable change : changes) {
            node.send("SET a 1 EX 1", "WATCH a", "MULTI", "SET {a}2 1");
            change.run();
            assertThat(node.send("EXEC")).isEqualTo("*-1");
            assertThat(node.send("EXISTS {a}2")).isEqualTo(":0");
        }
        assertThat(node.send("WATCH a", "MULTI", "SET {a}2 1", "EXEC")).isEqualTo("*1 +OK");
    }

    @Test
    void aMemberThatItsTargetRefusesIsPutBackWithTheExpiry() {
        assertThat(node.send("SADD a m", "EXPIRE a 30", "SET b text", "SMOVE a b m"))
                .startsWith("-WRONGTYPE");
        assertThat(node.send("MULTI", "SMEMBERS a", "TTL a", "EXEC")).isEqualTo("*2 *1 $1 m :30");
    }

    @Test
    void aRenameThatLosesARaceForItsTargetKeepsTheSource() {
        Session other = node.connect(false);
        node.send("SET a 1");
        node.betweenRounds = () -> node.send(other, "SET b 2");

        assertThat(node.send("RENAMENX a b")).isEqualTo(":0");
        assertThat(node.send("MGET a b")).isEqualTo("*2 $1 1 $1 2");
    }

    @Test
    void aValueThatIsPutBackNeverUndoesALaterChange() {
        Session other = node.connect(false);
        node.send("SET a old");
        node.betweenRounds = () -> {
            if (node.rounds.size() == 2) {
                node.send(other, "SET b 2", "SET a new", "DEL a");
            }
        };

        assertThat(node.send("RENAMENX a b")).isEqualTo(":0");
        assertThat(node.send("GET a")).isEqualTo("$-1");
    }

    @Test
    void aStoredResultMayBeOneOfItsOwnSets() {
        node.send("SADD a 1 2 3", "SADD b 2 3 4", "SADD c 3");

        assertThat(node.send("SINTERSTORE a a b")).isEqualTo(":2");
        assertThat(node.send("SDIFF a c d")).isEqualTo("*1 $1 2");
    }

    @Test
    void oneScanCoversANearlyEmptyFleet() {
        assertThat(node.send("SET a 1", "SADD b 1", "SCAN 0 TYPE set")).isEqualTo("*2 $1 0 *1 $1 b");
    }

    @Test
    void aScanInSmallStepsReturnsEachKeyOnce() {
        List<String> keys = IntStream.range(0, 4000)
                .mapToObj(i -> (i % 2 == 0 ? "k" : "{k}") + i)
                .toList();
        keys.forEach(key -> node.send("SET " + key + " 1"));
        List<String> seen = new ArrayList<>();
        String cursor = "0";
        do {
            String[] reply = node.send("SCAN " + cursor + " COUNT 37").split(" ", -1);
            cursor = reply[2];
            for (int i = 5; i < reply.length; i += 2) {
                seen.add(reply[i]);
            }
        } while (!cursor.equals("0"));

        assertThat(seen.stream().sorted().toList())
                .isEqualTo(keys.stream().sorted().toList());
    }

    @Test
    void theClusterPortRefusesKeysOfTwoSlots() {
        Session cluster = node.connect(true);

        assertThat(node.send(cluster, "MGET a b")).isEqualTo("-" + CommandException.CROSS_SLOT);
        assertThat(node.send(cluster, "MULTI", "SET a 1", "SET b 1", "EXEC"))
                .isEqualTo("-" + CommandException.CROSS_SLOT);
        assertThat(node.send(cluster, "MSET {a}1 x {a}2 y", "DBSIZE")).isEqualTo(":2");
    }
}

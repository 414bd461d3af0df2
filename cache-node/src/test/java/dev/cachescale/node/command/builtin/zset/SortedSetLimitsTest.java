package dev.cachescale.node.command.builtin.zset;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the transcripts cannot show: a node that is out of memory, every length of member, and our own {@code DUMP}. */
class SortedSetLimitsTest {
    @AutoClose
    private final OneShard shard = new OneShard(16);

    @ParameterizedTest
    @ValueSource(
            strings = {
                "ZRANGE z 0 -1",
                "ZPOPMIN z 100",
                "ZMPOP 1 z MAX COUNT 100",
                "ZRANDMEMBER z -100",
                "ZUNION 2 z other",
                "ZUNIONSTORE other 1 z",
                "ZUNIONSTORE {z}near 1 z",
                "ZRANGESTORE other z 0 -1",
                "ZRANGESTORE z z 1 -1"
            })
    void aCommandWithoutBufferMemoryIsRefusedAndChangesNothing(String request) {
        for (int i = 0; i < 100; i++) {
            shard.send("ZADD z " + i + " " + i + "m".repeat(10_000));
        }
        shard.send("ZADD other 1 a");
        try (Buffer taken = new Buffer(shard.budget)) {
            taken.reserve((int) shard.budget.limit() - (200 << 10));

            assertThat(shard.send(request)).startsWith("-OOM");
        }
        assertThat(shard.send("ZCARD z")).isEqualTo(":100");
        assertThat(shard.send("ZCARD other")).isEqualTo(":1");
    }

    @Test
    void aFullStoreRefusesAllOfARequestAndKeepsTheTargetOfAStore() {
        for (int i = 0; i < 200; i++) {
            shard.send("ZADD z " + i + " " + i + "m".repeat(1000));
        }
        shard.send("ZADD target 1 a");
        int fillers = 0;
        while (shard.send("SET filler" + fillers + " " + "f".repeat(50_000)).equals("+OK")) {
            fillers++;
        }

        assertThat(shard.send("ZADD target 2 b 3 " + "c".repeat(100_000))).startsWith("-OOM");
        assertThat(shard.send("ZUNIONSTORE target 1 z")).startsWith("-OOM");
        assertThat(shard.send("ZRANGE target 0 -1")).isEqualTo("*1 $1 a");
        assertThat(shard.send("ZREMRANGEBYRANK z 1 -2")).isEqualTo(":198");
    }

    @Test
    void aRequestForSeveralMembersAddsAllOrNoneHoweverLittleRoomIsLeft() {
        int fillers = 0;
        while (shard.send("SET {z}large" + fillers + " " + "f".repeat(500_000)).equals("+OK")) {
            fillers++;
        }
        while (shard.send("SET {z}small" + fillers + " " + "f".repeat(200)).equals("+OK")) {
            fillers++;
        }
        int members = 0;
        for (int i = 0; i < 1500; i++) {
            shard.send("DEL {z}small" + --fillers);
            String padding = "m".repeat(100);
            members += shard.send("ZADD z 1 a%d%s 2 b%d%s 3 c%d%s".formatted(i, padding, i, padding, i, padding))
                            .equals(":3")
                    ? 3
                    : 0;

            assertThat(shard.send("ZCARD z")).isEqualTo(":" + members);
        }
        assertThat(members).isBetween(300, 4000);
    }

    @Test
    void membersOfEveryShortLengthComeBackAsTheyWere() {
        List<String> members = IntStream.rangeClosed(0, 110)
                .mapToObj(length -> "abcdefghijk".repeat(10).substring(0, length))
                .toList();
        members.forEach(member -> shard.request(shard.connect(false), List.of("ZADD", "z", "0", member)));

        assertThat(shard.call(shard.connect(false), List.of("ZRANGE", "z", "0", "-1"))
                        .items())
                .map(RespValue::text)
                .isEqualTo(members);
    }

    @Test
    void aDumpIsRestoredButNotInAFleetWithAnOlderNode() {
        Session session = shard.connect(false);
        shard.send("ZADD z 1.5 a -inf b");
        String payload = shard.call(session, List.of("DUMP", "z")).text();

        assertThat(shard.request(session, List.of("RESTORE", "again", "0", payload)))
                .isEqualTo("+OK");
        assertThat(shard.send("ZRANGE again 0 -1 WITHSCORES")).isEqualTo("*4 $1 b $4 -inf $1 a $3 1.5");

        shard.table = RoutingTable.NONE;
        assertThat(shard.request(session, List.of("RESTORE", "old", "0", payload)))
                .contains("needs a newer image");
        assertThat(shard.send("ZADD old 1 a")).contains("needs a newer image");
        assertThat(shard.send("EXISTS old")).isEqualTo(":0");
    }
}

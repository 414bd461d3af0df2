package dev.cachescale.node.command.builtin.list;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What transcripts cannot show: a full store, other clients between the steps, and the limits. */
class ListsAcrossPartitionsTest {
    @AutoClose
    private final OneShard shard = new OneShard(1024);

    private final Session other = shard.connect(false);

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 500})
    void anElementThatFindsNoRoomReturnsToItsSourceEvenIfThatHasFilledUp(int length) {
        for (int i = 0; i < length; i++) {
            shard.send("RPUSH source " + i + "x".repeat(100));
        }
        shard.send("PEXPIRE source 5000");
        String before = shard.send("LRANGE source 0 -1");
        shard.betweenRounds = () -> shard.data.forEach(data -> data.mayGrow(false));

        assertThat(shard.send("LMOVE source target LEFT RIGHT")).startsWith("-OOM");

        assertThat(shard.rounds).hasSize(3);
        assertThat(shard.send("LRANGE source 0 -1")).isEqualTo(before);
        assertThat(shard.send("PTTL source")).isEqualTo(":5000");
        assertThat(shard.send("EXISTS target")).isEqualTo(":0");
    }

    @Test
    void aMoveWithinAPartitionThatFindsNoRoomChangesNothing() {
        shard.send("RPUSH {t}source a b");
        shard.data.forEach(data -> data.mayGrow(false));

        assertThat(shard.send("RPOPLPUSH {t}source {t}target")).startsWith("-OOM");

        assertThat(shard.send("LRANGE {t}source 0 -1")).isEqualTo("*2 $1 a $1 b");
    }

    @Test
    void aClientThatPopsDuringAMoveDoesNotGetTheMovingElement() {
        shard.send("RPUSH source a b");
        List<String> popped = new ArrayList<>();
        shard.betweenRounds = () -> popped.add(shard.send(other, "LPOP source"));

        assertThat(shard.send("LMOVE source target LEFT LEFT")).isEqualTo("$1 a");

        assertThat(popped).containsExactly("$1 b", "$-1");
        assertThat(shard.send("LRANGE target 0 -1")).isEqualTo("*1 $1 a");
    }

    @Test
    void aPushOfSeveralElementsIsRefusedWhole() {
        String megabyte = "x".repeat(1 << 20);
        int pushed = 0;
        while (shard.send("RPUSH list " + megabyte).startsWith(":")) {
            pushed++;
        }

        assertThat(shard.send("RPUSH list small " + megabyte)).startsWith("-OOM");

        assertThat(shard.send("LLEN list")).isEqualTo(":" + pushed);
    }

    @Test
    void aPopWhoseReplyFindsNoRoomTakesNothing() {
        shard.send("RPUSH list " + "x".repeat(1 << 20));
        try (Buffer others = new Buffer(shard.budget)) {
            others.reserve((int) shard.budget.limit());

            assertThat(shard.send("LPOP list 1")).startsWith("-OOM this node has no room for so large a reply");
        }
        assertThat(shard.send("LLEN list")).isEqualTo(":1");
    }

    @Test
    void aSortByKeysInEveryPartitionCallsEachOnceForEachOption() {
        int elements = 4000;
        for (int i = 0; i < elements; i++) {
            shard.send("RPUSH ids " + i, "SET weight:" + i + " " + -i, "HSET row:" + i + " name n" + i);
        }

        assertThat(shard.send("SORT ids BY weight:* GET row:*->name GET # LIMIT 1 2"))
                .isEqualTo("*4 $5 n3998 $4 3998 $5 n3997 $4 3997");

        assertThat(shard.rounds.stream().mapToInt(List::size).sum()).isBetween(900, 1 + 1024 + 2);
    }

    @Test
    void aSortOfTooManyElementsIsRefusedUnlessItOnlyPages() {
        shard.send("RPUSH list" + " 1".repeat(1 << 17), "RPUSH list 2");

        assertThat(shard.send("SORT list LIMIT 0 1")).startsWith("-ERR too many members");
        assertThat(shard.send("SORT list BY nosort DESC LIMIT 0 1")).isEqualTo("*1 $1 2");
    }

    @Test
    void aTransactionRefusesOnlyTheSortWhosePatternsLeaveItsPartition() {
        shard.send("RPUSH ids 1", "MULTI", "SORT ids BY weight:*", "LLEN ids");

        assertThat(shard.send("EXEC"))
                .startsWith("*2 -CROSSSLOT inside a transaction")
                .endsWith(" :1");
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 5000})
    void aListSurvivesDumpAndRestore(int length) {
        for (int i = 0; i < length; i++) {
            shard.send("RPUSH list " + (i % 2 == 0 ? i : "e" + i));
        }
        String payload = shard.call(other, List.of("DUMP", "list")).text();

        assertThat(shard.request(other, List.of("RESTORE", "again", "5000", payload)))
                .isEqualTo("+OK");

        assertThat(shard.send("LRANGE again 0 -1")).isEqualTo(shard.send("LRANGE list 0 -1"));
        assertThat(shard.send("PTTL again")).isEqualTo(":5000");
    }
}

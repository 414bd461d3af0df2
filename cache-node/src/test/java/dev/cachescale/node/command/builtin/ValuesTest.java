package dev.cachescale.node.command.builtin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeRuntime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a comparison with Redis cannot judge, because it is random or our own. */
class ValuesTest {
    private final OneShard node = new OneShard(16);

    @AfterEach
    void freesEveryBuffer() {
        node.close();
    }

    @Test
    void aBitFieldMustEndWithinTheLargestValue() {
        long bits = 8L * NodeRuntime.maxValueBytes(OneShard.MEMORY);

        assertThat(node.send("BITFIELD k SET u8 0 1 SET u8 " + (bits - 7) + " 1"))
                .startsWith("-ERR bit offset");
        assertThat(node.send("BITFIELD k GET i64 #288230376151711744")).startsWith("-ERR bit offset");
        assertThat(node.send("EXISTS k")).isEqualTo(":0");
        assertThat(node.send("BITFIELD k INCRBY u8 " + (bits - 8) + " 7")).isEqualTo("*1 :7");
    }

    @ParameterizedTest
    @CsvSource({
        "i8, -9223372036854775808, -1, -128",
        "i64, -9223372036854775808, -1, -9223372036854775808",
        "i64, 9223372036854775807, 1, 9223372036854775807",
        "u63, 1, 9223372036854775807, 9223372036854775807",
        "u63, 1, -9223372036854775808, 0"
    })
    void aBitFieldSaturatesAtTheNearerEnd(String type, long value, long increment, long end) {
        assertThat(node.send(
                        "BITFIELD k OVERFLOW SAT SET %s 3 %d INCRBY %s 3 %d".formatted(type, value, type, increment)))
                .isEqualTo("*2 :0 :" + end);
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 1000})
    void poppingEmptiesASetWithEachMemberOnce(int size) {
        List<String> members = IntStream.range(0, size).mapToObj(i -> "m" + i).toList();
        node.send("SADD s " + String.join(" ", members));
        assertThat(strings(node.send("SRANDMEMBER s 3")))
                .hasSize(3)
                .doesNotHaveDuplicates()
                .isSubsetOf(members);
        assertThat(strings(node.send("SRANDMEMBER s -2000"))).hasSize(2000).isSubsetOf(members);

        List<String> popped = new ArrayList<>(strings(node.send("SPOP s")));
        popped.addAll(strings(node.send("SPOP s " + size / 5)));
        popped.addAll(strings(node.send("SPOP s " + size / 2)));
        assertThat(node.send("SCARD s")).isEqualTo(":" + (size - 1 - size / 5 - size / 2));
        popped.addAll(strings(node.send("SPOP s " + size)));

        assertThat(popped).containsExactlyInAnyOrderElementsOf(members);
        assertThat(node.send("EXISTS s")).isEqualTo(":0");
    }

    @Test
    void fractionsAreAddedInDecimal() {
        assertThat(node.send("SET f 5000", "INCRBYFLOAT f 0.1")).isEqualTo("$6 5000.1");
        assertThat(node.send("INCRBYFLOAT f -5.0001e3")).isEqualTo("$1 0");
    }

    @ParameterizedTest
    @CsvSource({"SET a text, GET", "HSET a f 1 g 2, HGETALL", "SADD a x y, SMEMBERS"})
    void aDumpRestoresAnyTypeAndADamagedOneIsRefused(String write, String read) {
        Session session = node.connect(false);
        String reply = node.send(write, "MULTI", "DUMP a", "PING", "EXEC");
        String payload = reply.substring(reply.indexOf('\1'), reply.lastIndexOf(" +PONG"));

        assertThat(node.request(session, List.of("RESTORE", "b", "5000", payload)))
                .isEqualTo("+OK");
        assertThat(node.send(read + " b")).isEqualTo(node.send(read + " a"));
        assertThat(node.send("TTL b")).isEqualTo(":5");
        assertThat(node.request(session, List.of("RESTORE", "b", "0", payload))).startsWith("-BUSYKEY");
        for (int length = 0; length < payload.length(); length++) {
            assertThat(node.request(session, List.of("RESTORE", "b", "0", payload.substring(0, length), "REPLACE")))
                    .contains("checksum");
        }
        assertThat(node.send(read + " b")).isEqualTo(node.send(read + " a"));
    }

    private static List<String> strings(String reply) {
        return Arrays.stream(reply.split(" "))
                .filter(word -> word.startsWith("m"))
                .toList();
    }
}

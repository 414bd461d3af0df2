package dev.cachescale.node.command;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeRuntime;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CommandDispatcherTest {
    private static final int MAX_VALUE = NodeRuntime.maxValueBytes(OneShard.MEMORY);

    private final OneShard node = new OneShard(
            16,
            CommandGroup.of(
                    "test",
                    Command.read(
                            "test.where",
                            2,
                            "Name the partition",
                            (data, args, reply) -> reply.integer(data.partition()))));

    @AfterEach
    void freesEveryBuffer() {
        node.close();
    }

    @Test
    void withoutThePasswordOnlyAuthHelloAndQuitWork() {
        List<String> names = node.commands();
        passwords("secret");
        List<String> working = new ArrayList<>();
        for (String name : names) {
            for (int count = 0; count < 5; count++) {
                String reply = node.send(node.connect(false), name.replace('|', ' ') + " 1".repeat(count));
                if (!reply.contains("NOAUTH Authentication")
                        && !reply.contains("wrong number")
                        && !reply.contains("unknown subcommand")) {
                    working.add(name);
                }
            }
        }

        assertThat(names).hasSizeGreaterThan(100);
        assertThat(working).containsOnly("auth", "hello", "quit");
        assertThat(node.send("HELLO 3")).startsWith("-NOAUTH");
        assertThat(node.send("AUTH wrong")).startsWith("-WRONGPASS");
        assertThat(node.send("AUTH admin secret")).startsWith("-WRONGPASS");
        assertThat(node.send("HELLO 3 AUTH default secret", "GET a")).isEqualTo("_");
        assertThat(node.send("RESET", "GET a")).startsWith("-NOAUTH");
    }

    @Test
    void bothPasswordsWorkDuringARotationAndConnectionsOutliveIt() {
        passwords("new", "old");
        assertThat(node.send("AUTH old")).isEqualTo("+OK");
        assertThat(node.send(node.connect(false), "AUTH new")).isEqualTo("+OK");
        passwords("new");

        assertThat(node.send("PING")).isEqualTo("+PONG");
        assertThat(node.send(node.connect(false), "AUTH old")).startsWith("-WRONGPASS");
    }

    @Test
    void aNewPasswordShutsOutAllButThoseWhoHadGivenIt() {
        Session ready = node.connect(false);
        Session guessing = node.connect(false);
        assertThat(node.send(ready, "AUTH secret")).isEqualTo("+OK");
        assertThat(node.send(guessing, "AUTH guess")).isEqualTo("+OK");
        passwords("secret");

        assertThat(node.send(ready, "PING")).isEqualTo("+PONG");
        assertThat(node.send(guessing, "PING")).startsWith("-NOAUTH");
        assertThat(node.send("PING")).startsWith("-NOAUTH");
        passwords();
        assertThat(node.send("PING")).isEqualTo("+PONG");
    }

    @Test
    void clientsCannotSendWhatNodesSendEachOther() {
        assertThat(node.send("cs.take a")).isEqualTo("-ERR unknown command 'cs.take', with args beginning with: 'a'");
        assertThat(node.send("COMMAND")).doesNotContain("cs.");
    }

    @Test
    void anErrorThatRepeatsTheClientsTextStaysOneLine() {
        assertThat(node.send("x\r\n+OK\n")).startsWith("-ERR unknown command 'x  +OK '");
    }

    @Test
    void anHttpRequestEndsTheConnectionBeforeItsBody() {
        Session session = node.connect(false);
        node.send(session, "POST / HTTP/1.1");

        assertThat(session.quitting()).isTrue();
    }

    @Test
    void anotherPackageCanAddARow() {
        assertThat(node.send("TEST.WHERE a")).isEqualTo(":15");
        assertThat(node.send("COMMAND GETKEYS test.where a")).isEqualTo("*1 $1 a");
    }

    @Test
    void eachLimitHasAnErrorThatNamesIt() {
        assertThat(node.send("SET " + "k".repeat(KeySpec.MAX_BYTES) + " 1")).isEqualTo("+OK");
        assertThat(node.send("MGET a " + "k".repeat(KeySpec.MAX_BYTES + 1))).contains("key is too long", "65535");
        assertThat(node.send("SETRANGE a " + MAX_VALUE + " x")).contains("exceeds maximum allowed size");
        assertThat(node.send("SETBIT a " + 8L * MAX_VALUE + " 1")).contains("out of range");
        assertThat(node.send("KEYS " + "?".repeat(Glob.MAX_BYTES + 1))).contains("pattern is too long");
        assertThat(node.send("SADD s 1", "SRANDMEMBER s -9223372036854775807")).contains("out of range");
        assertThat(node.send("SETRANGE b 5000 x", "LCS b b")).contains("too long for LCS");
        assertThat(node.send("INCRBYFLOAT f 1e999999999")).contains("not a valid float");
    }

    @Test
    void aTransactionOverItsLimitIsRefusedAndHoldsNothing() {
        String set = "SET a " + "v".repeat(MAX_VALUE / 2);

        assertThat(node.send("MULTI", set, set, set)).startsWith("-ERR transaction is too large");
        assertThat(node.budget.used()).isZero();
        assertThat(node.send("EXEC")).startsWith("-EXECABORT");
        assertThat(node.send("EXISTS a")).isEqualTo(":0");
    }

    @Test
    void aReplyLargerThanTheBudgetIsRefused() {
        node.send("SETRANGE a 1000000 x");

        assertThat(node.send("MGET" + " a".repeat(1000))).startsWith("-OOM");
        assertThat(node.send("MGET b" + " a".repeat(1000))).startsWith("-OOM");
    }

    @Test
    void aFullNodeRefusesAWholeCommand() {
        int fill = 0;
        while (node.send("SETRANGE fill" + fill + " 50000 x").startsWith(":")) {
            fill++;
        }
        String big = "v".repeat(1 << 20);

        assertThat(node.send("MSET {a}1 x {a}2 " + big)).startsWith("-OOM");
        assertThat(node.send("HSET a f x g " + big)).startsWith("-OOM");
        assertThat(node.send("EXISTS a {a}1")).isEqualTo(":0");
    }

    @Test
    void getAndSetAllocateNothing() {
        ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        Session session = node.connect(false);
        RequestParser parser = new RequestParser(MAX_VALUE);
        try (Buffer in = new Buffer(node.budget);
                Buffer out = new Buffer(node.budget);
                Args args = new Args()) {
            for (String line : List.of("SET key value", "GET key", "SET key value EX 100", "GET other")) {
                in.put(RespValue.encodeBytes(List.of(line.split(" "))));
            }
            Reply reply = new Reply().to(out, 2);
            int passes = 20_000;
            long before = 0;
            for (int pass = -100; pass < passes; pass++) {
                before = pass == 0 ? threads.getCurrentThreadAllocatedBytes() : before;
                out.truncate(0);
                for (int at = 0; at < in.length(); ) {
                    at += parser.parse(in.address() + at, in.length() - at, true, args);
                    node.serve(session, args, reply);
                }
            }
            assertThat((threads.getCurrentThreadAllocatedBytes() - before) / passes)
                    .isZero();
            assertThat(out.toBytes())
                    .asString(StandardCharsets.US_ASCII)
                    .isEqualTo("+OK\r\n$5\r\nvalue\r\n+OK\r\n$-1\r\n");
        }
    }

    private void passwords(String... passwords) {
        node.requirePassword(List.of(passwords));
    }
}

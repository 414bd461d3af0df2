package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.Route;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One fleet of three nodes, spoken to byte by byte. {@code -Dseed} and {@code -Drequests} vary the comparison. */
@Tag("local")
class ProtocolIT {
    private static final long SEED = Long.getLong("seed", 1);
    private static final int REQUESTS = Integer.getInteger("requests", 5000);
    private static final int MAX_VALUE = NodeRuntime.maxValueBytes(64 << 20);

    private static TestFleet fleet;

    @BeforeAll
    static void start() {
        fleet = TestFleet.start("{nodes: 3, capacity: {memory: 64Mi, cpu: '2'}}");
        // A rebalance would bring MOVED and abort watches, which Redis does not.
        fleet.edit("paused: true");
    }

    @AfterAll
    static void stop() {
        fleet.close();
    }

    @BeforeEach
    void flush() throws IOException {
        try (RespClient connection = RespClients.connect(fleet.plain())) {
            assertThat(connection.call("FLUSHALL")).hasToString("+OK");
        }
    }

    @ParameterizedTest
    @CsvSource({"2, ''", "3, ''", "2, {tag}", "3, {tag}"})
    void thePlainPortAnswersAsRedisDoes(int protocol, String tag, @TempDir Path folder) throws IOException {
        Random random = new Random(SEED * 31 + protocol + tag.length());
        try (ReferenceRedis redis = new ReferenceRedis(folder, false, MAX_VALUE)) {
            compare(fleet.plain(), redis.target(), protocol, new RandomRequests(random, () -> tag), true);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3})
    void theClusterPortAnswersAsRedisClusterDoes(int protocol, @TempDir Path folder) throws IOException {
        List<String> routes = fleet.table().routes().stream().map(Route::owner).toList();
        String owner = routes.get(fleet.partitionOf("{tag}"));
        String neighbour = IntStream.range(0, 1000)
                .mapToObj(i -> "{" + i + "}")
                .filter(tag -> routes.get(fleet.partitionOf(tag)).equals(owner))
                .findFirst()
                .orElseThrow();
        Random random = new Random(SEED * 37 + protocol);
        RandomRequests script = new RandomRequests(random, () -> random.nextInt(30) == 0 ? neighbour : "{tag}");
        try (ReferenceRedis redis = new ReferenceRedis(folder, true, MAX_VALUE)) {
            compare(fleet.cluster(fleet.node(owner)), redis.target(), protocol, script, false);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3})
    void subscribersOnEveryNodeHearWhatTheyWouldOnRedis(int protocol, @TempDir Path folder) throws IOException {
        try (ReferenceRedis redis = new ReferenceRedis(folder, false, MAX_VALUE);
                PubSubComparison comparison = new PubSubComparison(
                        plainPorts(), redis.target(), protocol, new Random(SEED * 41 + protocol))) {
            assertThat(comparison.compareMessages(REQUESTS / 5)).isGreaterThan(REQUESTS / 10);
        }
    }

    @Test
    void writesCauseRedissKeyspaceEvents(@TempDir Path folder) throws IOException {
        Random random = new Random(SEED * 43);
        try (ReferenceRedis redis = new ReferenceRedis(folder, false, MAX_VALUE);
                PubSubComparison comparison = new PubSubComparison(plainPorts(), redis.target(), 2, random)) {
            assertThat(comparison.compareEvents(new RandomRequests(random, () -> "{tag}")::next, REQUESTS))
                    .isGreaterThan(REQUESTS / 5);
        }
    }

    private static List<Target> plainPorts() {
        return fleet.nodes().stream().map(fleet::plain).toList();
    }

    @Test
    void trackingClientsAreToldOfTheSameKeysAsByRedis(@TempDir Path folder) throws IOException {
        try (ReferenceRedis redis = new ReferenceRedis(folder, false, MAX_VALUE)) {
            for (String mode : TrackingComparison.MODES) {
                assertThat(TrackingComparison.compare(
                                plainPorts(), redis.target(), mode, new Random(SEED), REQUESTS / 10))
                        .as("keys invalidated with ON %s", mode)
                        .isGreaterThan(REQUESTS / 200);
            }
        }
    }

    private static void compare(Target us, Target them, int protocol, RandomRequests script, boolean plain)
            throws IOException {
        try (RespClient ours = RespClients.connect(us);
                RespClient redis = RespClients.connect(them);
                RespClient scout = RespClients.connect(them)) {
            assertThat(ours.call("HELLO", "" + protocol).type())
                    .isEqualTo(redis.call("HELLO", "" + protocol).type());
            Comparison comparison = new Comparison(ours, redis, plain);
            for (int sent = 0; sent < REQUESTS; ) {
                List<String> request = script.next();
                if (plain || hasOnlyTaggedKeys(request, scout)) {
                    comparison.check(request);
                    sent++;
                }
            }
            assertThat(comparison.succeeded()).hasSizeGreaterThan(85);
        }
    }

    /** A damaged request may have junk in a key's place, and that key most likely belongs to another node. */
    static boolean hasOnlyTaggedKeys(List<String> request, RespClient redis) throws IOException {
        RespValue keys = redis.call(
                Stream.concat(Stream.of("COMMAND", "GETKEYS"), request.stream()).toList());
        return !keys.isError("ERR Invalid arguments")
                && keys.items().stream().allMatch(key -> key.text().startsWith("{"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"2", "3"})
    void blockingPopsAnswerAsRedisDoes(String protocol, @TempDir Path folder) throws IOException {
        try (ReferenceRedis redis = new ReferenceRedis(folder, false, MAX_VALUE);
                RespClient consumer =
                        RespClients.connect(fleet.plain(fleet.nodes().get(0)));
                RespClient producer =
                        RespClients.connect(fleet.plain(fleet.nodes().get(1)));
                RespClient redisConsumer = RespClients.connect(redis.target());
                RespClient redisProducer = RespClients.connect(redis.target())) {
            consumer.call("HELLO", protocol);
            redisConsumer.call("HELLO", protocol);
            // Redis notices a timeout only at its next tick.
            redisProducer.call("CONFIG", "SET", "hz", "500");
            BlockingComparison comparison = new BlockingComparison(
                    new Random(SEED + protocol.hashCode()),
                    List.of(consumer, redisConsumer),
                    List.of(producer, redisProducer));
            assertThat(comparison.run(REQUESTS / 10))
                    .as("pops that a push served")
                    .isPositive();
        }
    }

    @Test
    void commandsHaveRedissAritiesAndKeyPositions(@TempDir Path folder) throws IOException {
        try (ReferenceRedis reference = new ReferenceRedis(folder, false, MAX_VALUE);
                RespClient ours = RespClients.connect(fleet.plain());
                RespClient redis = RespClients.connect(reference.target())) {
            int shared = 0;
            for (RespValue command : ours.call("COMMAND").items()) {
                List<RespValue> theirs = redis.call(
                                "COMMAND", "INFO", command.items().get(0).text())
                        .items()
                        .get(0)
                        .items();
                for (int field : theirs.isEmpty() ? List.<Integer>of() : List.of(1, 3, 4, 5)) {
                    assertThat(command.items().get(field)).as("%s", command).isEqualTo(theirs.get(field));
                }
                shared += theirs.isEmpty() ? 0 : 1;
            }
            assertThat(shared).isGreaterThan(100);
        }
    }

    @Test
    void brokenRequestsGetAnErrorAndAClosedConnectionAndHarmNobodyElse() throws IOException {
        List<String> broken = List.of(
                "*x\r\n",
                "*2000000\r\n",
                "*1\r\n+PING\r\n",
                "*1\r\n$-7\r\n",
                "*1\r\n$2\r\nPING\r\n",
                "*2\r\n$3\r\nGET\r\n$2000000000\r\n",
                "GET \"open\r\n",
                "x".repeat(64 << 10));
        try (RespClient bystander = RespClients.connect(fleet.plain())) {
            for (String bytes : broken) {
                for (Target port : List.of(fleet.plain(), fleet.cluster())) {
                    try (RespClient connection = RespClients.connect(port)) {
                        connection.write("ECHO 'an inline request'\r\n" + bytes);
                        assertThat(connection.read()).hasToString("\"an inline request\"");
                        assertThat(connection.read().text()).startsWith("ERR Protocol error: ");
                        assertThat(connection.ends()).isTrue();
                    }
                }
                assertThat(bystander.call("INCR", "unharmed")).hasToString(":" + (broken.indexOf(bytes) + 1));
            }
        }
    }

    @Test
    void aPipelineOfMultiStepAndForwardedCommandsKeepsItsOrder() throws IOException {
        try (RespClient connection = RespClients.connect(fleet.plain())) {
            int turns = 300;
            connection.write("INCR a\r\nMULTI\r\nINCR a\r\nINCR b\r\nEXEC\r\nRENAME a c\r\nMGET a b c\r\nRENAME c a\r\n"
                    .repeat(turns));
            for (int turn = 1; turn <= turns; turn++) {
                List<String> replies = new ArrayList<>();
                for (int i = 0; i < 8; i++) {
                    replies.add(connection.read().toString());
                }
                assertThat(String.join(" ", replies))
                        .isEqualTo(
                                ":%d +OK +QUEUED +QUEUED [:%d, :%d] +OK [nil, \"%d\", \"%d\"] +OK",
                                2 * turn - 1, 2 * turn, turn, turn, 2 * turn);
            }
        }
    }
}

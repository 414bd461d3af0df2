package dev.cachescale.node.command.transcript;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.cachescale.node.admin.ManualFleet;
import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.command.transcript.Transcript.Pause;
import dev.cachescale.node.command.transcript.Transcript.Scenario;
import dev.cachescale.node.command.transcript.Transcript.Setup;
import dev.cachescale.node.command.transcript.Transcript.Step;
import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Endpoint;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Replays what {@code redis-server} answered against one shard. With {@code -Dregenerate} it first records anew. */
class TranscriptTest {
    /** With one partition every command runs whole; with many, those with several keys are scattered and gathered. */
    private static final List<Integer> PARTITIONS = List.of(1, 256);

    private static ManualFleet node;

    @BeforeAll
    static void recordIfAsked(@TempDir Path folder) throws IOException, InterruptedException {
        if (System.getProperty("regenerate") != null) {
            for (Transcript transcript : Transcript.all()) {
                Recorder.record(transcript, folder);
            }
        }
    }

    @BeforeAll
    static void startNode() {
        node = new ManualFleet(1);
    }

    @AfterAll
    static void stopNode() {
        node.close();
    }

    @TestFactory
    Stream<DynamicTest> aShardRepliesAsRedisDid() {
        return Transcript.all().stream()
                .flatMap(transcript -> transcript.scenarios().stream()
                        .map(scenario -> dynamicTest(
                                transcript.file().getFileName() + ": " + scenario.title(),
                                () -> replay(transcript.setup(), scenario))));
    }

    @Test
    void everyMarkedDifferenceIsRealAndHasAReason() {
        assertThat(Transcript.allExchanges()
                        .filter(exchange ->
                                !exchange.ours().isEmpty() || !exchange.reason().isEmpty()))
                .isNotEmpty()
                .allSatisfy(exchange -> {
                    assertThat(exchange.reason())
                            .as("the reason at %s", exchange.place())
                            .isNotEmpty();
                    assertThat(exchange.ours().resp2())
                            .as("our reply at %s", exchange.place())
                            .isNotEmpty();
                    assertThat(exchange.ours())
                            .as("our reply at %s", exchange.place())
                            .isNotEqualTo(exchange.redis());
                });
    }

    private static void replay(Setup setup, Scenario scenario) throws IOException, InterruptedException {
        assertThat(scenario.exchanges()
                        .filter(exchange -> exchange.redis().isEmpty())
                        .map(Exchange::place))
                .as("requests without a reply; record them with -Dregenerate")
                .isEmpty();
        if (setup == Setup.NODE) {
            replayOnNode(scenario, 2);
            replayOnNode(scenario, 3);
            return;
        }
        for (int partitions : PARTITIONS) {
            for (int protocol = 2; protocol <= 3; protocol++) {
                List<String> mismatches = mismatches(setup, scenario, partitions, protocol);
                assertThat(mismatches)
                        .withFailMessage(
                                "In RESP%d with %d partitions:%n%s",
                                protocol, partitions, String.join("\n", mismatches))
                        .isEmpty();
            }
        }
    }

    private static void replayOnNode(Scenario scenario, int protocol) throws IOException, InterruptedException {
        Endpoint endpoint = node.endpoint(0);
        try (RespClient admin = new RespClient(endpoint.plainPort())) {
            admin.call("FLUSHALL");
        }
        Iterator<String> replies = SocketReplay.run(scenario, endpoint.address(), endpoint.plainPort(), protocol)
                .iterator();
        scenario.exchanges()
                .forEach(exchange -> assertThat(replies.next())
                        .as("%s: %s, in RESP%d", exchange.place(), exchange.request(), protocol)
                        .isEqualTo(exchange.expected(protocol)));
    }

    private static List<String> mismatches(Setup setup, Scenario scenario, int partitions, int protocol) {
        List<String> mismatches = new ArrayList<>();
        try (OneShard shard = new OneShard(partitions)) {
            shard.requirePassword(setup == Setup.PASSWORD ? List.of(Transcript.PASSWORD) : List.of());
            Session client = shard.connect(setup == Setup.CLUSTER);
            Session other = shard.connect(setup == Setup.CLUSTER);
            shard.send(client, "HELLO " + protocol);
            shard.send(other, "HELLO " + protocol);
            for (Step step : scenario.steps()) {
                if (step instanceof Exchange exchange) {
                    String reply =
                            exchange.describe(call(shard, exchange.fromOtherClient() ? other : client, exchange));
                    if (!reply.equals(exchange.expected(protocol))) {
                        mismatches.add("%s: %s%n  expected %s%n  but got  %s"
                                .formatted(exchange.place(), exchange.request(), exchange.expected(protocol), reply));
                    }
                } else if (step instanceof Pause pause) {
                    shard.advanceClock(pause.millis());
                }
            }
        }
        return mismatches;
    }

    private static RespValue call(OneShard shard, Session session, Exchange exchange) {
        return exchange.showsEvents()
                ? EventLog.of(shard, () -> shard.call(session, exchange.words()))
                : shard.call(session, exchange.words());
    }
}

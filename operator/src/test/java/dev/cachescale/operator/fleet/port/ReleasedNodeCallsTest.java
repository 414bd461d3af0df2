package dev.cachescale.operator.fleet.port;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.sun.net.httpserver.HttpServer;
import dev.cachescale.operator.compatibility.Recorded;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Signature;
import dev.cachescale.protocol.Sync;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** The operator's side of the control calls, against a server that answers with the reports that each release wrote. */
class ReleasedNodeCallsTest {
    private record Message(String signature, String body) {}

    private final ObjectMapper json = new ObjectMapper();
    private final HttpNodeCalls calls = new HttpNodeCalls("token", null);
    private HttpServer node;
    private volatile Message answer;
    private volatile Message received;

    @BeforeEach
    void listen() throws IOException {
        node = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        node.createContext("/sync", exchange -> {
            try (exchange) {
                received = new Message(
                        exchange.getRequestHeaders().getFirst("CacheScale-Signature"),
                        new String(exchange.getRequestBody().readAllBytes(), UTF_8));
                exchange.getResponseHeaders().add("CacheScale-Signature", answer.signature);
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody().write(answer.body.getBytes(UTF_8));
            }
        });
        node.start();
    }

    @AfterEach
    void stop() {
        node.stop(0);
    }

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aReleasedReportIsReadWithEveryField(String release) throws IOException {
        List<String> reports = Recorded.lines(release, "control/report.txt");
        assertThat(reports).isNotEmpty();
        for (int line = 0; line < reports.size(); line += 2) {
            answer = new Message(reports.get(line), reports.get(line + 1));

            NodeReport report = call(Sync.identify("uid"));

            assertThat(Recorded.leaves(json.writeValueAsString(report)))
                    .containsAllEntriesOf(Recorded.leaves(answer.body));
        }
    }

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aSyncIsSignedAndHasEveryFieldThatAReleasedNodeReads(String release) throws IOException {
        List<String> reports = Recorded.lines(release, "control/report.txt");
        answer = new Message(reports.get(0), reports.get(1));
        List<String> syncs = Recorded.lines(release, "control/sync.txt");
        assertThat(syncs).isNotEmpty();
        for (int line = 1; line < syncs.size(); line += 2) {
            call(json.readValue(syncs.get(line), Sync.class));

            assertThat(Recorded.leaves(received.body)).containsAllEntriesOf(Recorded.leaves(syncs.get(line)));
            assertThat(received.signature).isEqualTo(Signature.of("token", received.body.getBytes(UTF_8)));
        }
    }

    private NodeReport call(Sync sync) {
        return calls.sync(
                        new Endpoint(
                                node.getAddress().getAddress().getHostAddress(),
                                0,
                                0,
                                0,
                                node.getAddress().getPort(),
                                false),
                        sync)
                .join();
    }
}

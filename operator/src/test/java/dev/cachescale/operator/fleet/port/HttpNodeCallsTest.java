package dev.cachescale.operator.fleet.port;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Signature;
import dev.cachescale.protocol.Sync;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HttpNodeCallsTest {
    private static final String TOKEN = "the fleet's token";

    private HttpServer server;
    private volatile String answerToken = TOKEN;

    @BeforeEach
    void listen() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext(Sync.PATH, exchange -> {
            byte[] body = "{\"nodeId\":\"n\",\"ofALaterRelease\":1}".getBytes(UTF_8);
            boolean signed = Signature.matches(
                    TOKEN,
                    exchange.getRequestBody().readAllBytes(),
                    exchange.getRequestHeaders().getFirst(Signature.HEADER));
            exchange.getResponseHeaders().add(Signature.HEADER, Signature.of(answerToken, body));
            exchange.sendResponseHeaders(signed ? 200 : 401, body.length);
            exchange.getResponseBody().write(body);
            exchange.close();
        });
        server.start();
    }

    @AfterEach
    void stop() {
        server.stop(0);
    }

    @Test
    void readsASignedAnswerAndIgnoresFieldsThatItDoesNotKnow() {
        assertThat(call(TOKEN, false).nodeId()).isEqualTo("n");
    }

    @Test
    void believesNoAnswerFromAnotherFleet() {
        answerToken = "another";
        assertThatThrownBy(() -> call(TOKEN, false)).hasMessageContaining("not signed with this fleet's token");
        assertThatThrownBy(() -> call("another", false)).hasMessageContaining("401");
    }

    @Test
    void speaksNoTlsWithoutTheFleetsCertificate() {
        assertThatThrownBy(() -> call(TOKEN, true)).hasMessageContaining("certificate is missing");
    }

    private NodeReport call(String token, boolean tls) {
        InetSocketAddress address = server.getAddress();
        Endpoint endpoint = new Endpoint(address.getAddress().getHostAddress(), 0, 0, 0, address.getPort(), tls);
        return new HttpNodeCalls(token, null)
                .sync(endpoint, Sync.identify("uid"))
                .join();
    }
}

package dev.cachescale.operator.fleet.port;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Signature;
import dev.cachescale.protocol.Sync;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Calls one fleet's nodes on their HTTP ports. Calls and answers are signed, so the token itself is never sent. */
public final class HttpNodeCalls implements NodeCalls {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(2);
    private static final Duration TIMEOUT = Duration.ofSeconds(10);
    private static final ObjectMapper JSON =
            new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    private final String token;
    private final boolean canTls;
    private final HttpClient client;

    /** Trusts the fleet's own certificate alone, which may be null if no node has TLS. */
    public HttpNodeCalls(String token, @Nullable String certificatePem) {
        this.token = token;
        this.canTls = certificatePem != null;
        HttpClient.Builder builder = HttpClient.newBuilder()
                .version(HttpClient.Version.HTTP_1_1)
                .proxy(HttpClient.Builder.NO_PROXY)
                .connectTimeout(CONNECT_TIMEOUT);
        if (certificatePem != null) {
            builder.sslContext(PinnedCertificate.context(certificatePem));
        }
        this.client = builder.build();
    }

    @Override
    public CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync sync) {
        HttpRequest request;
        try {
            if (endpoint.tls() && !canTls) {
                throw new IOException("the node speaks TLS, and the fleet's certificate is missing");
            }
            byte[] body = JSON.writeValueAsBytes(sync);
            request = HttpRequest.newBuilder(uri(endpoint))
                    .timeout(TIMEOUT)
                    .header("Content-Type", "application/json")
                    .header(Signature.HEADER, Signature.of(token, body))
                    .POST(HttpRequest.BodyPublishers.ofByteArray(body))
                    .build();
        } catch (IOException | IllegalArgumentException e) {
            return CompletableFuture.failedFuture(e);
        }
        return client.sendAsync(request, HttpResponse.BodyHandlers.ofByteArray())
                .thenApply(this::report);
    }

    private static URI uri(Endpoint endpoint) {
        String host = endpoint.address().contains(":") ? "[" + endpoint.address() + "]" : endpoint.address();
        return URI.create((endpoint.tls() ? "https://" : "http://") + host + ":" + endpoint.httpPort() + Sync.PATH);
    }

    private NodeReport report(HttpResponse<byte[]> response) {
        try {
            if (response.statusCode() != 200) {
                throw new IOException("the node answered with HTTP status " + response.statusCode());
            }
            String signature = response.headers().firstValue(Signature.HEADER).orElse(null);
            if (!Signature.matches(token, response.body(), signature)) {
                throw new IOException("the answer is not signed with this fleet's token");
            }
            return JSON.readValue(response.body(), NodeReport.class);
        } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }
}

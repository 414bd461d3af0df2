package dev.cachescale.e2e.console;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** A real Prometheus on loopback, which scrapes each second. */
public final class Prometheus implements AutoCloseable {
    private final ObjectMapper json = new ObjectMapper();
    private final Process process;
    private final int port;

    /** Takes the labels of each target's port, as the chart's PodMonitors would give them. */
    Prometheus(Path folder, Map<Integer, Map<String, String>> targets) throws IOException {
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        List<?> groups = targets.entrySet().stream()
                .map(target -> Map.of("targets", List.of("127.0.0.1:" + target.getKey()), "labels", target.getValue()))
                .toList();
        Path config = folder.resolve("prometheus.yml");
        Map<String, ?> job = Map.of("job_name", "all", "scrape_interval", "1s", "static_configs", groups);
        Files.write(config, json.writeValueAsBytes(Map.of("scrape_configs", List.of(job))));
        process = new ProcessBuilder(
                        "prometheus",
                        "--config.file=" + config,
                        "--storage.tsdb.path=" + folder.resolve("data"),
                        "--web.listen-address=127.0.0.1:" + port)
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile())
                .start();
    }

    public static String fetch(int port, String path) throws IOException {
        try (InputStream body = URI.create("http://127.0.0.1:" + port + path)
                .toURL()
                .openConnection(Proxy.NO_PROXY)
                .getInputStream()) {
            return new String(body.readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    /** The value of each series that a query gives. */
    List<Double> query(String expression) throws IOException {
        JsonNode answer = json.readTree(
                fetch(port, "/api/v1/query?query=" + URLEncoder.encode(expression, StandardCharsets.UTF_8)));
        return answer.findValues("value").stream()
                .map(value -> Double.valueOf(value.get(1).asText()))
                .toList();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}

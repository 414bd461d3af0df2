package dev.cachescale.operator.console;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.cachescale.operator.fleet.model.FleetOverview;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * Serves the console on loopback. Whoever can reach that may look, so on Kubernetes the right to forward a port is the
 * access control. Requests that name another host are refused, which keeps other sites' pages from reading it through a
 * name that they point at loopback.
 */
public final class Console implements AutoCloseable {
    public static final String FLEETS_PATH = "/api/fleets";

    /** Followed by a fleet's name. */
    public static final String FLEET_PATH = "/api/fleet/";

    private static final int SAMPLE_SECONDS = 2;
    private static final Pattern LOOPBACK = Pattern.compile("(localhost|127\\.0\\.0\\.1|\\[::1])(:\\d+)?");
    private static final Pattern ASSET = Pattern.compile("/[A-Za-z][A-Za-z.]*\\.(html|css|js|svg)");
    private static final String PLOT_LIBRARY = "/META-INF/resources/webjars/uplot/1.6.30/dist";
    private static final String TEXT = "text/plain; charset=utf-8";
    private static final Map<String, String> TYPES = Map.of(
            "html", "text/html; charset=utf-8",
            "css", "text/css",
            "js", "text/javascript",
            "svg", "image/svg+xml");

    private final Supplier<Map<FleetName, FleetOverview>> fleets;
    private final Map<FleetName, History> histories = new ConcurrentHashMap<>();
    private final ObjectMapper json = json();
    private final ScheduledExecutorService threads;
    private final HttpServer server;

    /** Starts it; port 0 takes any free one. */
    @SuppressWarnings("FutureReturnValueIgnored") // Sampling ends with the threads.
    public Console(int port, Supplier<Map<FleetName, FleetOverview>> fleets) throws IOException {
        this.fleets = fleets;
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
        threads = Executors.newScheduledThreadPool(2);
        server.setExecutor(threads);
        server.createContext("/", this::answer);
        server.start();
        threads.scheduleAtFixedRate(this::sample, 0, SAMPLE_SECONDS, TimeUnit.SECONDS);
    }

    /** The console of one local fleet. */
    public static Console local(int port, String name, Supplier<Optional<FleetOverview>> overview) throws IOException {
        return new Console(
                port,
                () -> overview.get()
                        .map(now -> Map.of(FleetName.local(name), now))
                        .orElse(Map.of()));
    }

    /** Writes and reads the console's JSON. */
    public static ObjectMapper json() {
        return new ObjectMapper()
                .registerModule(new JavaTimeModule())
                .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
                .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
    }

    public URI uri() {
        return URI.create("http://localhost:" + server.getAddress().getPort() + "/");
    }

    @Override
    public void close() {
        server.stop(0);
        threads.shutdownNow();
    }

    private void sample() {
        Map<FleetName, FleetOverview> now = fleets.get();
        histories.keySet().retainAll(now.keySet());
        now.forEach((name, overview) ->
                histories.computeIfAbsent(name, unused -> new History()).add(overview));
    }

    private void answer(HttpExchange call) throws IOException {
        try (call) {
            String path = call.getRequestURI().getPath();
            if (!LOOPBACK.matcher(String.valueOf(call.getRequestHeaders().getFirst("Host")))
                    .matches()) {
                text(call, 403, "the console answers only under the name localhost\n");
            } else if (!call.getRequestMethod().equals("GET")) {
                text(call, 405, "the console is read-only\n");
            } else if (path.equals(FLEETS_PATH)) {
                json(
                        call,
                        fleets.get().keySet().stream()
                                .map(FleetName::toString)
                                .sorted()
                                .toList());
            } else if (path.startsWith(FLEET_PATH)) {
                fleet(call, path.substring(FLEET_PATH.length()));
            } else if (path.equals("/metrics")) {
                text(call, 200, new FleetMetrics(() -> true, fleets).scrape());
            } else {
                asset(call, path.equals("/") ? "/index.html" : path);
            }
        }
    }

    private void fleet(HttpExchange call, String name) throws IOException {
        for (Map.Entry<FleetName, FleetOverview> fleet : fleets.get().entrySet()) {
            if (fleet.getKey().toString().equals(name)) {
                History history = histories.get(fleet.getKey());
                json(call, new FleetPage(name, fleet.getValue(), history == null ? List.of() : history.samples()));
                return;
            }
        }
        text(call, 404, "no such fleet; " + FLEETS_PATH + " lists them\n");
    }

    private static void asset(HttpExchange call, String path) throws IOException {
        String resource = (path.startsWith("/uPlot") ? PLOT_LIBRARY : "/console") + path;
        try (InputStream content = ASSET.matcher(path).matches() ? Console.class.getResourceAsStream(resource) : null) {
            if (content == null) {
                text(call, 404, "no such page\n");
            } else {
                send(
                        call,
                        200,
                        TYPES.getOrDefault(path.substring(path.lastIndexOf('.') + 1), TEXT),
                        content.readAllBytes());
            }
        }
    }

    private void json(HttpExchange call, Object value) throws IOException {
        send(call, 200, "application/json", json.writeValueAsBytes(value));
    }

    private static void text(HttpExchange call, int status, String text) throws IOException {
        send(call, status, TEXT, text.getBytes(StandardCharsets.UTF_8));
    }

    private static void send(HttpExchange call, int status, String type, byte[] body) throws IOException {
        call.getResponseHeaders().set("Content-Type", type);
        call.getResponseHeaders().set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'");
        call.getResponseHeaders().set("X-Content-Type-Options", "nosniff");
        call.getResponseHeaders().set("Cache-Control", "no-store");
        call.sendResponseHeaders(status, body.length);
        call.getResponseBody().write(body);
    }
}

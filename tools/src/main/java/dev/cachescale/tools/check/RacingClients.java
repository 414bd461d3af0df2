package dev.cachescale.tools.check;

import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Clients that race for the same few keys, and whose histories must be linearizable. Every write returns the value that
 * it replaced, so a lost or repeated write shows even if another follows at once.
 */
public final class RacingClients implements AutoCloseable {
    private static final Duration PAUSE = Duration.ofMillis(4);
    private static final Duration BACKOFF = Duration.ofMillis(40);
    private static final int CONTEXT = 12;

    private final int keys;
    private final Findings findings;
    private final ClientThreads clients = new ClientThreads();
    private final List<RoutingClient> connections = new ArrayList<>();
    private final Map<String, Queue<Operation>> histories = new ConcurrentHashMap<>();
    private final AtomicLong serial = new AtomicLong();
    private final String prefix = "race" + ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE) + ":";
    private final long origin = System.nanoTime();

    public RacingClients(Promise promise, int keys) {
        this.keys = keys;
        this.findings = new Findings(promise);
    }

    /** Starts one more client, on either port of a node or of the Service. */
    public RacingClients join(Target target) {
        RoutingClient client = new RoutingClient(target);
        connections.add(client);
        clients.start("racing-client", () -> clients.rest((step(client) ? PAUSE : BACKOFF).toNanos()));
        return this;
    }

    /** How many requests have been answered. */
    public long answered() {
        return findings.verdict().requests();
    }

    private boolean step(RoutingClient client) {
        ThreadLocalRandom random = ThreadLocalRandom.current();
        // The square makes low keys hot, so that operations overlap.
        String key = prefix + (int) (keys * Math.pow(random.nextDouble(), 2));
        int draw = random.nextInt(20);
        if (draw < 10) {
            return perform(client, List.of("GET", key));
        }
        return perform(
                client,
                draw == 10 ? List.of("GETDEL", key) : List.of("SET", key, "v" + serial.incrementAndGet(), "GET"));
    }

    private boolean perform(RoutingClient client, List<String> request) {
        String left = switch (request.get(0)) {
            case "SET" -> request.get(2);
            case "GETDEL" -> Operation.MISS;
            default -> null;
        };
        long start = System.nanoTime() - origin;
        Reply reply = client.pipeline(List.of(request)).get(0);
        long end = System.nanoTime() - origin;
        findings.count(request, reply);
        Queue<Operation> history = histories.computeIfAbsent(request.get(1), key -> new ConcurrentLinkedQueue<>());
        if (reply.answered()) {
            history.add(new Operation(start, end, reply instanceof Reply.Nil ? Operation.MISS : reply.text(), left));
        } else if (reply instanceof Reply.Unknown && left != null) {
            history.add(Operation.write(start, Operation.NEVER, left));
        }
        return reply.answered();
    }

    /** Stops the clients, reads each key once more from {@code target}, which must answer, and judges the histories. */
    public Verdict finish(Target target) {
        close();
        try (RoutingClient client = new RoutingClient(target)) {
            histories.forEach((key, history) -> {
                if (!perform(client, List.of("GET", key))) {
                    findings.violation("unreachable: " + key + " gave " + client.call("GET", key));
                }
                judge(key, List.copyOf(history));
            });
        }
        return findings.verdict();
    }

    private void judge(String key, List<Operation> history) {
        Linearizability.firstViolation(history, false)
                .ifPresent(unexplained -> Linearizability.firstViolation(history, true)
                        .ifPresentOrElse(
                                stale -> findings.violation("stale: " + describe(key, stale, history)),
                                () -> findings.lost(describe(key, unexplained, history))));
    }

    private static String describe(String key, Operation unexplained, List<Operation> history) {
        List<Operation> before = history.stream()
                .filter(operation -> operation.start() <= unexplained.end())
                .sorted(Comparator.comparingLong(Operation::start))
                .toList();
        return key + " " + unexplained + " in " + before.subList(Math.max(0, before.size() - CONTEXT), before.size());
    }

    @Override
    public void close() {
        clients.stop();
        connections.forEach(RoutingClient::close);
    }
}

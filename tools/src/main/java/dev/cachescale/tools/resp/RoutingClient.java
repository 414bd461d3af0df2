package dev.cachescale.tools.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.protocol.Slots;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sends pipelines to either port of a fleet. It takes each request's first argument as its key, learns owners from
 * {@code MOVED} and reconnects when it must. On the plain port, which never redirects, that comes to one connection.
 *
 * <p>It resends only what was certainly not executed: a redirected request, or one for an owner that takes no
 * connection. Everything else is the caller's to judge.
 */
public final class RoutingClient implements AutoCloseable {
    private static final int MAX_HOPS = 8;
    /** While partitions move, nearly every pipeline is redirected, and the list of slots is long. */
    private static final long REFRESH_GAP_NANOS = 500_000_000;

    private final Target entrance;
    private final Map<Target, Connection> connections = new HashMap<>();
    private final @Nullable Target[] owners = new Target[Slots.COUNT];
    private long redirects;
    private long nextRefreshNanos = System.nanoTime();

    public RoutingClient(Target entrance) {
        this.entrance = entrance;
    }

    public Reply call(String... request) {
        return pipeline(List.of(List.of(request))).get(0);
    }

    /** Returns one reply for each request, in their order. */
    public List<Reply> pipeline(List<List<String>> requests) {
        Reply[] replies = new Reply[requests.size()];
        List<Integer> open = IntStream.range(0, requests.size()).boxed().toList();
        for (int hop = 0; hop < MAX_HOPS && !open.isEmpty(); hop++) {
            Map<Target, List<Integer>> batches = new LinkedHashMap<>();
            for (int index : open) {
                batches.computeIfAbsent(ownerOf(requests.get(index)), owner -> new ArrayList<>())
                        .add(index);
            }
            batches.forEach((node, batch) -> send(node, batch, requests, replies));
            batches.forEach((node, batch) -> receive(node, batch, replies));
            open = toResend(batches, replies);
        }
        return Arrays.asList(replies);
    }

    /** How many {@code MOVED} replies it has had. */
    public long redirects() {
        return redirects;
    }

    private Target ownerOf(List<String> request) {
        Target owner = redirects == 0 || request.size() < 2
                ? null
                : owners[Slots.of(request.get(1).getBytes(ISO_8859_1))];
        return owner == null ? entrance : owner;
    }

    private void send(Target node, List<Integer> batch, List<List<String>> requests, Reply[] replies) {
        try {
            Connection connection = connect(node);
            batch.forEach(index -> connection.queue(requests.get(index)));
            connection.flush();
        } catch (IOException e) {
            Reply failure =
                    connections.containsKey(node) ? unknown(e) : new Reply.Unsent(String.valueOf(e.getMessage()));
            batch.forEach(index -> replies[index] = failure);
            forget(node);
        }
    }

    private void receive(Target node, List<Integer> batch, Reply[] replies) {
        Connection connection = connections.get(node);
        int done = 0;
        try {
            for (; connection != null && done < batch.size(); done++) {
                replies[batch.get(done)] = connection.read();
            }
        } catch (IOException e) {
            batch.subList(done, batch.size()).forEach(index -> replies[index] = unknown(e));
            forget(node);
        }
    }

    private List<Integer> toResend(Map<Target, List<Integer>> batches, Reply[] replies) {
        List<Integer> again = new ArrayList<>();
        batches.forEach((node, batch) -> {
            for (int index : batch) {
                if (replies[index] instanceof Reply.Unsent && !node.equals(entrance)) {
                    again.add(index);
                } else if (replies[index] instanceof Reply.ErrorReply moved
                        && moved.message().startsWith("MOVED ")) {
                    redirects++;
                    if (System.nanoTime() - nextRefreshNanos >= 0) {
                        learnSlots(node);
                        nextRefreshNanos = System.nanoTime() + REFRESH_GAP_NANOS;
                    }
                    follow(moved.message());
                    again.add(index);
                }
            }
        });
        return again;
    }

    private void follow(String moved) {
        String[] words = moved.split(" ", 3);
        int colon = words[2].lastIndexOf(':');
        owners[Integer.parseInt(words[1])] =
                entrance.at(words[2].substring(0, colon), Integer.parseInt(words[2].substring(colon + 1)));
    }

    private void learnSlots(Target node) {
        try {
            if (connect(node).call("CLUSTER", "SLOTS") instanceof Reply.Array runs) {
                for (Reply run : runs.items()) {
                    List<Reply> fields = run.list();
                    List<Reply> owner = fields.get(2).list();
                    Arrays.fill(
                            owners,
                            (int) fields.get(0).number(),
                            (int) fields.get(1).number() + 1,
                            entrance.at(owner.get(0).text(), (int) owner.get(1).number()));
                }
            }
        } catch (IOException e) {
            forget(node);
        }
    }

    private Connection connect(Target node) throws IOException {
        Connection connection = connections.get(node);
        if (connection == null) {
            connection = Connection.open(node);
            connections.put(node, connection);
        }
        return connection;
    }

    private void forget(Target node) {
        Connection connection = connections.remove(node);
        if (connection != null) {
            connection.close();
        }
        for (int slot = 0; redirects > 0 && slot < owners.length; slot++) {
            if (node.equals(owners[slot])) {
                owners[slot] = null;
            }
        }
    }

    private static Reply unknown(IOException cause) {
        return new Reply.Unknown(String.valueOf(cause.getMessage()), cause instanceof SocketTimeoutException);
    }

    @Override
    public void close() {
        connections.values().forEach(Connection::close);
        connections.clear();
    }
}

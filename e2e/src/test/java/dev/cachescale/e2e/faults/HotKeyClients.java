package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;

import dev.cachescale.tools.check.Operation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Clients that read one key in short pipelines, through every process that runs, and now and then write it. No value
 * may come back once it is seen to be gone, and each pipeline must take effect in its order. Too many of these operations
 * overlap for a search of all orders, but values are unique and each write names the one before, so none is needed.
 */
final class HotKeyClients {
    static final String KEY = "hot";

    private static final int MOST_WAITING = 8;

    private final World world;
    private final Timeline time;
    private final List<Operation> history = new ArrayList<>();
    private final List<List<Operation>> pipelines = new ArrayList<>();
    private final List<Pipeliner> clients = new ArrayList<>();
    private final Map<SimNode, Long> copyReads = new HashMap<>();
    private double writeChance = 0.02;
    private long stamp;
    private boolean running = true;

    /** One connection, with one pipeline under way at most. */
    private final class Pipeliner extends SimSocket {

        final List<String> values = new ArrayList<>();
        List<Operation> answered = new ArrayList<>();

        long start;

        Pipeliner(SimNode node) {
            super(world, node, false);
        }

        void send() {
            StringBuilder text = new StringBuilder();
            for (int left = time.random.nextInt(1, 5); left > 0; left--) {
                String value = !time.chance(writeChance) ? null : time.chance(0.2) ? Operation.MISS : "v" + ++stamp;
                values.add(value);
                text.append(
                                value == null
                                        ? "GET " + KEY
                                        : value.equals(Operation.MISS)
                                                ? "GETDEL " + KEY
                                                : "SET " + KEY + " " + value + " GET")
                        .append("\r\n");
            }
            start = time.now();
            answered = new ArrayList<>();
            pipelines.add(answered);
            transmit(text.toString());
        }

        @Override
        void onInput(StringBuilder input) {
            List<String> parts = new ArrayList<>(input.toString().lines().toList());
            input.setLength(0);
            while (!parts.isEmpty() && !values.isEmpty()) {
                String head = parts.remove(0);
                String value = values.remove(0);
                if (head.startsWith("$")) {
                    answered.add(new Operation(
                            start, time.now(), head.equals("$-1") ? Operation.MISS : parts.remove(0), value));
                    history.add(answered.get(answered.size() - 1));
                }
            }
        }

        @Override
        void onClose() {
            if (answered.stream()
                    .anyMatch(done -> !done.seen().equals(Operation.MISS) && values.contains(done.seen()))) {
                world.fail(new AssertionError("a read saw a later write of its pipeline: " + answered + values));
            }
            values.clear();
        }
    }

    HotKeyClients(World world) {
        this.world = world;
        time = world.time;
        next();
    }

    void writeChance(double chance) {
        writeChance = chance;
    }

    void stop() {
        running = false;
    }

    /** With those of nodes that have ended since. */
    long copyReads() {
        return copyReads.values().stream().mapToLong(Long::longValue).sum();
    }

    void verify() {
        stop();
        time.runFor(100 * MILLI);
        history.sort(Comparator.comparingLong(Operation::start));
        Map<String, String> successors = new HashMap<>();
        Map<String, Long> shownBy = new HashMap<>();
        for (Operation done : history) {
            shownBy.merge(done.seen(), done.end(), Math::min);
            if (done.left() != null) {
                shownBy.merge(done.left(), done.end(), Math::min);
                successors.put(done.seen(), done.left());
            }
        }
        shownBy.remove(Operation.MISS);
        successors.remove(Operation.MISS);
        Map<String, Long> goneBy = new HashMap<>();
        shownBy.forEach((value, at) ->
                goneBy.put(value, goneBy(value, at, shownBy.getOrDefault(successors.get(value), Operation.NEVER))));
        for (Operation done : history) {
            if (done.start() > goneBy.getOrDefault(done.seen(), Operation.NEVER)) {
                throw new AssertionError(
                        "a stale read of the hot key: " + done + ", gone by " + goneBy.get(done.seen()));
            }
        }
        pipelines.forEach(pipeline -> checkOrder(pipeline, successors));
    }

    /** A value is gone once its successor has shown, or an operation that began after it had shown finds or leaves another. */
    private long goneBy(String value, long shown, long successorShown) {
        long gone = successorShown;
        for (int i = 0; i < history.size() && history.get(i).start() < gone; i++) {
            Operation done = history.get(i);
            if (value.equals(done.seen()) ? done.left() != null : done.start() > shown && !value.equals(done.left())) {
                gone = Math.min(gone, done.end());
            }
        }
        return gone;
    }

    private static void checkOrder(List<Operation> pipeline, Map<String, String> successors) {
        for (int i = 1; i < pipeline.size(); i++) {
            Operation first = pipeline.get(i - 1);
            Operation second = pipeline.get(i);
            String between = first.left() == null ? first.seen() : first.left();
            boolean wentBack = between.equals(successors.get(second.seen()))
                    && (first.left() != null || !between.equals(Operation.MISS));
            boolean sawAhead =
                    !first.seen().equals(Operation.MISS) && first.seen().equals(second.left());
            // A delete is no unique value, so only one that this pipeline made and that found the value counts.
            if (sawAhead
                    || (wentBack
                            && (!between.equals(Operation.MISS) || first.seen().equals(second.seen())))) {
                throw new AssertionError("a pipeline took effect out of order: " + pipeline);
            }
        }
    }

    private void next() {
        if (!running) {
            return;
        }
        time.after(time.between(1, 16 * MILLI), this::next);
        clients.stream().filter(client -> client.node.process.dead()).forEach(Pipeliner::abort);
        clients.removeIf(Pipeliner::closed);
        List<SimNode> nodes = world.cluster.nodes();
        nodes.forEach(node -> copyReads.put(node, node.metric("copy.reads")));
        if (nodes.isEmpty()) {
            return;
        }
        SimNode node = time.oneOf(nodes);
        List<Pipeliner> own =
                clients.stream().filter(client -> client.node == node).toList();
        Pipeliner client =
                own.stream().filter(it -> it.values.isEmpty()).findFirst().orElse(null);
        if (client == null && own.size() < 2) {
            client = new Pipeliner(node);
            clients.add(client);
        }
        if (client != null
                && clients.stream().filter(it -> !it.values.isEmpty()).count() < MOST_WAITING) {
            client.send();
        }
    }
}

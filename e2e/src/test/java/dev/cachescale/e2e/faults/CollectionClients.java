package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Clients that edit lists and sorted sets of several chunks through every process that runs, and check each reply against
 * a {@link CollectionModel}. Each <em>group</em> of keys has one request under way at a time. A write whose connection
 * closes may yet take effect, so its group is written no more, and a new one takes its place.
 */
final class CollectionClients {
    private static final int GROUPS = 4;

    /** A connection whose replies are given as their strings and numbers, or as null if it closes. */
    private final class Connection extends SimSocket {
        private Consumer<List<String>> onReply;

        Connection(SimNode node) {
            super(CollectionClients.this.world, node, false);
        }

        void send(String command, Consumer<List<String>> then) {
            onReply = then;
            transmit(command + "\r\n");
        }

        @Override
        void onInput(StringBuilder input) {
            List<String> lines = Arrays.asList(input.toString().split("\r\n", -1));
            List<String> values = new ArrayList<>();
            int at = 0;
            for (int open = 1; open > 0; open--) {
                String line = lines.get(at++);
                boolean bulk = line.startsWith("$") && !line.startsWith("$-");
                if (at + (bulk ? 1 : 0) >= lines.size()) {
                    return;
                }
                if (line.startsWith("*")) {
                    open += Math.max(0, Integer.parseInt(line.substring(1)));
                } else if (bulk) {
                    values.add(lines.get(at++));
                } else if (!line.startsWith("$")) {
                    values.add(line.startsWith("-") ? line : line.substring(1));
                }
            }
            input.setLength(0);
            answer(values);
        }

        @Override
        void onClose() {
            answer(null);
        }

        private void answer(List<String> reply) {
            Consumer<List<String>> then = onReply;
            onReply = null;
            if (then != null) {
                time.after(0, () -> then.accept(reply));
            }
        }
    }

    private final class Group {
        final CollectionModel model;

        /** What the keys may hold by now. */
        Set<CollectionModel.State> possible = Set.of(CollectionModel.State.EMPTY);

        Group() {
            model = new CollectionModel("group" + groups.size(), time);
        }
    }

    private final World world;
    private final Timeline time;
    private final boolean mayLose;
    private final List<Group> groups = new ArrayList<>();
    private final List<Connection> connections = new ArrayList<>();
    private long interval = 40 * MILLI;
    private boolean running = true;
    private int open;
    private int answered;

    /** @param mayLose whether a key may vanish, as it does by eviction or in a crash without a backup */
    CollectionClients(World world, boolean mayLose) {
        this.world = world;
        this.mayLose = mayLose;
        time = world.time;
        for (int i = 0; i < GROUPS; i++) {
            startGroup();
        }
        dropDeadConnections();
    }

    void pace(long next) {
        interval = next;
    }

    /** Stops the writes, and reads every key of every group whole. */
    void verify() {
        running = false;
        world.await("the last requests", () -> open == 0);
        time.runFor(SECOND);
        for (Group group : groups) {
            for (CollectionModel.Request read : group.model.wholeReads()) {
                int before = answered;
                send(group, read, () -> {});
                world.await("a read", () -> open == 0);
                if (answered == before) {
                    throw new AssertionError("a settled fleet did not answer " + read.command());
                }
            }
        }
    }

    private void startGroup() {
        Group group = new Group();
        groups.add(group);
        next(group);
    }

    private void next(Group group) {
        time.after(time.between(1, 2 * interval), () -> {
            if (running && world.cluster.nodes().isEmpty()) {
                next(group);
            } else if (running) {
                send(group, group.model.nextRequest(largest(group.possible)), () -> next(group));
            }
        });
    }

    private void send(Group group, CollectionModel.Request request, Runnable then) {
        SimNode node = time.oneOf(world.cluster.nodes());
        Connection connection = connections.stream()
                .filter(it -> it.node == node && it.onReply == null && !it.closed())
                .findFirst()
                .orElseGet(() -> connect(node));
        open++;
        connection.send(request.command(), reply -> {
            open--;
            if (reply == null && request.writes()) {
                group.possible = afterUnknown(group.possible, request);
                startGroup();
                return;
            }
            if (reply != null && !isRefusal(reply)) {
                group.possible = afterReply(group.possible, request, reply);
                answered++;
            }
            then.run();
        });
    }

    private Set<CollectionModel.State> afterReply(
            Set<CollectionModel.State> before, CollectionModel.Request request, List<String> reply) {
        Set<CollectionModel.State> after = new HashSet<>();
        for (CollectionModel.State state : withLosses(before)) {
            CollectionModel.State next = state.copy();
            if (request.effect().apply(next).equals(reply)) {
                after.add(next);
            }
        }
        if (after.isEmpty()) {
            throw new AssertionError("a wrong " + request.type() + ": " + brief(request.command()) + " gave "
                    + reply.size() + " values, " + brief(reply) + ", and not "
                    + brief(request.effect().apply(largest(before).copy())));
        }
        return after;
    }

    private Set<CollectionModel.State> afterUnknown(
            Set<CollectionModel.State> before, CollectionModel.Request request) {
        Set<CollectionModel.State> after = new HashSet<>(before);
        for (CollectionModel.State state : withLosses(before)) {
            CollectionModel.State whole = state.copy();
            CollectionModel.State part = state.copy();
            List<String> unusedReply = request.effect().apply(whole);
            request.firstPart().accept(part);
            after.addAll(List.of(whole, part));
        }
        return after;
    }

    private Set<CollectionModel.State> withLosses(Set<CollectionModel.State> states) {
        Set<CollectionModel.State> all = new HashSet<>(states);
        if (mayLose) {
            states.forEach(state -> all.addAll(state.withLostKeys()));
        }
        return all;
    }

    private Connection connect(SimNode node) {
        connections.add(new Connection(node));
        return connections.get(connections.size() - 1);
    }

    private void dropDeadConnections() {
        connections.stream().filter(it -> it.node.process.dead()).forEach(Connection::abort);
        connections.removeIf(Connection::closed);
        time.after(100 * MILLI, this::dropDeadConnections);
    }

    private static CollectionModel.State largest(Set<CollectionModel.State> states) {
        return states.stream().max(CollectionModel.State.BY_SIZE).orElseThrow();
    }

    /** Whether a reply says that nothing was executed. */
    private static boolean isRefusal(List<String> reply) {
        return reply.size() == 1 && reply.get(0).matches("-(TRYAGAIN|CLUSTERDOWN|LOADING|OOM) .*");
    }

    private static String brief(Object value) {
        String text = value.toString().replaceAll("_{8,}", "_");
        return text.substring(0, Math.min(text.length(), 300));
    }
}

package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.protocol.Slots;
import dev.cachescale.tools.check.Linearizability;
import dev.cachescale.tools.check.Operation;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Reads and writes one key in each partition, through every process that runs, be it cut off or long fenced, and on both
 * ports. It keeps each key's history, and looks for two owners that serve at one instant.
 */
final class Clients {
    private static final int MOST_OPEN_A_KEY = 6;

    /** The longest that a request may wait on a node that is not frozen. */
    private static final long HANG = 15 * SECOND;

    private final World world;
    private final Timeline time;
    private final String[] keys;
    private final int[] open;
    private final List<List<Operation>> histories = new ArrayList<>();
    private final List<Client> connections = new ArrayList<>();
    private final List<SimNode> everFrozen = new ArrayList<>();
    private long interval = 50 * MILLI;
    private long stamp;
    private int refusals;
    private int unknown;
    private boolean running;

    Clients(World world) {
        this.world = world;
        time = world.time;
        keys = new String[world.spec().partitions()];
        open = new int[keys.length];
        for (int n = 0; histories.size() < keys.length; n++) {
            int partition = Slots.partitionOf(Slots.of(("k" + n).getBytes(StandardCharsets.US_ASCII)), keys.length);
            if (keys[partition] == null) {
                keys[partition] = "k" + n;
                histories.add(new ArrayList<>());
            }
        }
    }

    void start() {
        running = true;
        next();
    }

    void stop() {
        running = false;
    }

    void pace(long next) {
        interval = next;
    }

    /** Requests that were turned down, by anything but a redirection. */
    int refusals() {
        return refusals;
    }

    /** Requests whose connection ended first. */
    int unknown() {
        return unknown;
    }

    void frozen(SimNode node) {
        everFrozen.add(node);
    }

    void lost(SimNode node) {
        connections.stream().filter(client -> client.node == node).toList().forEach(Client::abort);
    }

    /** Sends any command to the plain port of a node that is ready, and waits for the reply. */
    String ask(String command) {
        String[] reply = {null};
        connection(time.oneOf(nodes(it -> it.node.ready())), false).send(command, text -> reply[0] = text);
        for (int waited = 0; reply[0] == null && waited < 2 * HANG / (5 * MILLI); waited++) {
            time.runFor(5 * MILLI);
        }
        return reply[0];
    }

    /** Reads every key through one node, again and again, and returns how long it took until each was answered. */
    long timeUntilServed(SimNode node) {
        long start = time.now();
        int[] left = {keys.length};
        for (int partition = 0; partition < keys.length; partition++) {
            retryUntilServed(node, partition, () -> left[0]--);
        }
        time.runUntil(() -> left[0] == 0, 2 * HANG);
        return time.now() - start;
    }

    /** Keeps reading one key through one node, often enough for it to be copied there. */
    void keepReading(SimNode node, long until) {
        if (running && time.now() < until && !node.process.dead()) {
            time.after(25 * MILLI, () -> keepReading(node, until));
            if (open[0] < MOST_OPEN_A_KEY - 2) {
                request(node, false, 0, null, served -> {});
            }
        }
    }

    /** Sends a request on a connection of its own each quarter of a second, as many clients that retry would. */
    private void retryUntilServed(SimNode node, int partition, Runnable onServed) {
        boolean[] done = {false};
        Runnable[] attempt = {null};
        attempt[0] = () -> {
            if (!done[0] && !node.process.dead()) {
                time.after(250 * MILLI, attempt[0]);
                request(node, false, partition, null, served -> {
                    if (served && !done[0]) {
                        done[0] = true;
                        onServed.run();
                    }
                });
            }
        };
        attempt[0].run();
    }

    /** @param mayLose whether a value may turn into a miss */
    void verify(boolean mayLose) {
        stop();
        if (timeUntilServed(time.oneOf(nodes(it -> it.node.ready()))) > HANG) {
            throw new AssertionError("a settled fleet does not serve every key");
        }
        world.await("every request to end", () -> connections.stream().allMatch(it -> it.idle() || it.closed()));
        for (int partition = 0; partition < keys.length; partition++) {
            List<Operation> history = histories.get(partition);
            Operation wrong = Linearizability.firstViolation(history, mayLose).orElse(null);
            if (wrong != null) {
                int at = history.indexOf(wrong);
                throw new AssertionError((Operation.MISS.equals(wrong.seen()) ? "a lost value" : "a stale read")
                        + " in partition " + partition + ": "
                        + history.subList(Math.max(0, at - 8), Math.max(0, at)) + ", then " + wrong);
            }
        }
    }

    /** Asks all who believe that they own a partition. Nothing crosses the network in no time, so at most one may answer. */
    void probeOwners() {
        List<SimNode> serving =
                nodes(it -> it.process.running() && it.node.view().serving());
        for (int partition = 0; partition < keys.length; partition++) {
            List<SimNode> owners = new ArrayList<>();
            for (SimNode node : serving) {
                if (node.id.equals(node.node.view().owner(partition))) {
                    owners.add(node);
                }
            }
            if (owners.size() > 1) {
                probe(partition, owners);
            }
        }
    }

    private void probe(int partition, List<SimNode> owners) {
        long asked = time.now();
        List<String> answered = new ArrayList<>();
        for (SimNode owner : owners) {
            connection(owner, true).send("GET " + keys[partition], reply -> {
                if (time.now() == asked && reply.startsWith("$")) {
                    answered.add(owner.process.name);
                }
                if (answered.size() > 1) {
                    throw new AssertionError("two owners serve partition " + partition + ": " + answered);
                }
            });
        }
    }

    private void next() {
        if (!running) {
            return;
        }
        time.after(time.between(1, 2 * interval), this::next);
        if (time.chance(0.3)) {
            probeOwners();
        }
        int partition = time.random.nextInt(keys.length);
        List<SimNode> nodes = nodes(it -> it.node.ready() || time.chance(0.2));
        if (!nodes.isEmpty() && open[partition] < MOST_OPEN_A_KEY) {
            int kind = time.random.nextInt(10);
            String value = kind < 5 ? null : kind < 8 ? "v" + ++stamp : Operation.MISS;
            request(time.oneOf(nodes), time.chance(0.25), partition, value, served -> {});
        }
    }

    /** @param value what to leave, or null to read. Writes return the old value, so one that ran twice would show. */
    private void request(SimNode node, boolean clusterPort, int partition, String value, Consumer<Boolean> then) {
        String key = keys[partition];
        String command = value == null
                ? "GET " + key
                : value.equals(Operation.MISS) ? "GETDEL " + key : "SET " + key + " " + value + " GET";
        long start = time.now();
        boolean wasReady = node.node.ready();
        open[partition]++;
        connection(node, clusterPort).send(command, reply -> {
            open[partition]--;
            if (time.now() - start > HANG && !everFrozen.contains(node)) {
                throw new AssertionError(command + " hung on " + node.process.name + " since " + start);
            }
            if (reply.startsWith("$")) {
                String seen = reply.startsWith("$-1") ? Operation.MISS : reply.split("\r\n", -1)[1];
                histories.get(partition).add(new Operation(start, time.now(), seen, value));
            } else if (reply.equals(Client.CLOSED)) {
                unknown += wasReady ? 1 : 0;
                if (value != null) {
                    histories.get(partition).add(Operation.write(start, Operation.NEVER, value));
                }
            } else if (!reply.matches("(?s)-(MOVED|TRYAGAIN|CLUSTERDOWN|LOADING) .*")) {
                throw new AssertionError(command + " got an error that clients do not retry: " + reply);
            } else if (wasReady && !reply.startsWith("-MOVED")) {
                refusals++;
            }
            then.accept(reply.startsWith("$"));
        });
    }

    private List<SimNode> nodes(Predicate<SimNode> which) {
        List<SimNode> nodes = world.cluster.nodes();
        nodes.removeIf(which.negate());
        return nodes;
    }

    private Client connection(SimNode node, boolean clusterPort) {
        connections.removeIf(Client::closed);
        for (Client client : connections) {
            if (client.node == node && client.clusterPort == clusterPort && client.idle()) {
                return client;
            }
        }
        Client client = new Client(world, node, clusterPort);
        connections.add(client);
        return client;
    }
}

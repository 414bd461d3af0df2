package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.tools.check.Linearizability;
import dev.cachescale.tools.check.Operation;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Clients that use the same few key names in several databases, through every process that runs, and keep a history for
 * each pair. One name is read often enough to get copies. Meanwhile another database is written and flushed.
 */
final class DatabaseClients {

    private static final List<Integer> DATABASES = List.of(0, 1, 15);
    private static final List<String> NAMES = List.of("hot", "a", "b", "c");
    private static final int FLUSHED = 7;
    private static final int SELECTING = -1;
    private static final int MOST_OPEN_A_KEY = 3;

    private static final class Key {
        final int database;
        final String name;
        final List<Operation> history = new ArrayList<>();
        int open;

        Key(int database, String name) {
            this.database = database;
            this.name = name;
        }
    }

    private record Selected(int database, Client client) {}

    private final World world;
    private final Timeline time;
    private final List<Key> keys = new ArrayList<>();
    private final List<Selected> connections = new ArrayList<>();
    private long stamp;
    private long interval = 20 * MILLI;
    private boolean running = true;

    DatabaseClients(World world) {
        this.world = world;
        time = world.time;
        NAMES.forEach(name -> DATABASES.forEach(database -> keys.add(new Key(database, name))));
        keys.forEach(key -> request(anyNode(), key, nextValue(key)));
        next();
    }

    void pace(long next) {
        interval = next;
    }

    /** @param mayLose whether a value may turn into a miss */
    void verify(boolean mayLose) {
        running = false;
        keys.forEach(key -> request(anyNode(), key, null));
        time.runFor(SECOND);
        for (Key key : keys) {
            Linearizability.firstViolation(key.history, mayLose).ifPresent(wrong -> {
                throw new AssertionError((Operation.MISS.equals(wrong.seen()) ? "a lost value" : "a stale read")
                        + " of " + key.name + " in database " + key.database + ": " + wrong);
            });
            if (key.history.isEmpty()) {
                throw new AssertionError(key.name + " was never served in database " + key.database);
            }
        }
    }

    private void next() {
        if (!running) {
            return;
        }
        time.after(time.between(1, 2 * interval), this::next);
        connections.stream()
                .map(Selected::client)
                .filter(it -> it.node.process.dead())
                .forEach(Client::abort);
        connections.removeIf(it -> it.client.closed());
        if (world.cluster.nodes().isEmpty()) {
            return;
        }
        boolean hot = time.chance(0.7);
        Key key = time.oneOf(hot ? keys.subList(0, DATABASES.size()) : keys);
        if (time.chance(0.02)) {
            send(anyNode(), FLUSHED, time.chance(0.7) ? "SET " + key.name + " flushed" : "FLUSHDB", reply -> {});
        } else if (key.open < MOST_OPEN_A_KEY) {
            boolean writes = time.chance(key.name.equals("hot") ? 0.02 : 0.5);
            request(anyNode(), key, !writes ? null : time.chance(0.2) ? Operation.MISS : nextValue(key));
        }
    }

    /** @param value what to leave, or null to read */
    private void request(SimNode node, Key key, String value) {
        String command = value == null
                ? "GET " + key.name
                : value.equals(Operation.MISS) ? "GETDEL " + key.name : "SET " + key.name + " " + value + " GET";
        long start = time.now();
        key.open++;
        send(node, key.database, command, reply -> {
            key.open--;
            if (reply.startsWith("$")) {
                String seen = reply.startsWith("$-1") ? Operation.MISS : reply.split("\r\n", -1)[1];
                if (!seen.equals(Operation.MISS) && !seen.startsWith(key.database + ":")) {
                    throw new AssertionError("a value of another database: " + seen + " in " + key.database);
                }
                key.history.add(new Operation(start, time.now(), seen, value));
            } else if (reply.equals(Client.CLOSED) && value != null) {
                key.history.add(Operation.write(start, Operation.NEVER, value));
            }
        });
    }

    /** A node that has no table yet refuses the SELECT. The command is then not sent, and gets that error. */
    private void send(SimNode node, int database, String command, Consumer<String> then) {
        for (Selected selected : connections) {
            if (selected.database == database && selected.client.node == node && selected.client.idle()) {
                selected.client.send(command, then);
                return;
            }
        }
        Client client = new Client(world, node, false);
        connections.add(new Selected(SELECTING, client));
        client.send("SELECT " + database, reply -> {
            connections.remove(new Selected(SELECTING, client));
            if (reply.startsWith("+OK") && !client.closed()) {
                connections.add(new Selected(database, client));
                client.send(command, then);
            } else {
                client.abort();
                then.accept("-" + reply);
            }
        });
    }

    private String nextValue(Key key) {
        return key.database + ":" + ++stamp;
    }

    private SimNode anyNode() {
        return time.oneOf(world.cluster.nodes());
    }
}

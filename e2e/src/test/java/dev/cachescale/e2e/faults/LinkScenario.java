package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Spec.MIB;
import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.e2e.faults.BulkClient.Value;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.NodeRuntime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * One seed's fleet of small and large nodes, whose clients write, read and rename values up to each node's limit while
 * connections are reset, nodes stall and partitions move. A request may fail, but then it has changed nothing. Every
 * link must drain, and no node's buffers may grow far past their budget.
 */
final class LinkScenario {
    private static final int CLIENTS = 3;
    private static final int REQUESTS_EACH = 8;

    private final World world;
    private final Timeline time;
    private final List<String> keys = new ArrayList<>();
    private final List<String> unsureRenames = new ArrayList<>();
    private long stamp;
    private long evictions;
    private int clientsAtWork;

    private LinkScenario(World world) {
        this.world = world;
        time = world.time;
    }

    /** A failure names the seed, and carries the log. */
    static void run(long seed, InjectedBug bug) {
        World.play("seed " + seed, seed, bug, LinkScenario::setUp, world -> new LinkScenario(world).play());
    }

    /** From now on, fails once a node's buffers pass their budget by more than a value in and a value out. */
    static void watchBuffers(World world) {
        world.time.every(2 * MILLI, () -> {
            for (SimNode node : world.cluster.nodes()) {
                BufferBudget budget = node.node.buffers();
                if (budget.used() > budget.limit() * 3 / 2) {
                    throw new AssertionError(
                            node.process.name + " has " + budget.used() + " bytes in buffers of " + budget.limit());
                }
            }
        });
    }

    private static void setUp(Spec spec, Timeline time) {
        spec.partitions = 16;
        spec.memory = 32 * MIB;
        spec.largeTimes = time.oneOf(List.of(2, 5, 5));
        spec.nodes = time.random.nextInt(1, 3);
        spec.largeNodes = time.random.nextInt(1, 3);
        spec.shards = time.random.nextInt(1, 3);
        spec.backups = time.random.nextInt(2);
    }

    private void play() {
        world.settle();
        world.clients.start();
        watchBuffers(world);
        time.every(100 * MILLI, this::evicted);
        for (clientsAtWork = 0; clientsAtWork < CLIENTS; clientsAtWork++) {
            new Writer().next();
        }
        Faults faults = new Faults(world);
        for (int left = 3; left > 0 && clientsAtWork > 0; left--) {
            time.runFor(time.between(100 * MILLI, SECOND));
            long span = time.between(200 * MILLI, 3 * SECOND);
            SimNode node = time.oneOf(world.cluster.nodes());
            switch (time.random.nextInt(4)) {
                case 0 -> faults.freeze(node, span);
                case 1 -> faults.degradeNetwork(SimNetwork.Quality.FLAKY);
                case 2 -> {
                    time.log("no peer reaches " + node.process.name);
                    world.peerFirewall = (from, to) -> to == node;
                }
                default -> world.edit(spec -> spec.largeNodes++);
            }
            time.runFor(span);
            world.peerFirewall = (from, to) -> false;
        }
        faults.end();
        world.await("every large request to end", () -> clientsAtWork == 0);
        SimNode.awaitLinksDrained(world);
        for (String exists : unsureRenames) {
            if (world.clients.ask(exists).startsWith(":0") && !evicted()) {
                throw new AssertionError("a rename lost its value: " + exists);
            }
        }
        // A value that no other node can hold would keep its backup or move from ever finishing.
        keys.forEach(key -> world.clients.ask("DEL " + key));
        world.settle();
        world.clients.verify(evicted());
        SimNode.awaitLinksDrained(world);
    }

    private boolean evicted() {
        world.cluster
                .nodes()
                .forEach(node -> evictions += node.node.view().stats().evictions());
        return evictions > 0;
    }

    /** The only client of its key, so it knows what each read must show. */
    private final class Writer {
        private String key = newKey();
        private String expected = BulkClient.NIL;
        private int left = REQUESTS_EACH;

        void next() {
            if (left-- == 0) {
                clientsAtWork--;
                return;
            }
            List<SimNode> ready = world.cluster.nodes();
            ready.removeIf(node -> !node.node.ready());
            BulkClient client = new BulkClient(world, time.oneOf(ready));
            switch (expected.equals(BulkClient.NIL) ? 0 : time.random.nextInt(7)) {
                case 0 -> {
                    int limit = NodeRuntime.maxValueBytes(
                            client.node.node.identity().memory());
                    Value value = new Value(++stamp, time.chance(0.6) ? limit : time.random.nextInt(1000, limit));
                    send(client, reply -> expected = value.name(), "SET", key, value);
                }
                case 1 -> send(client, this::take, "GETDEL", key);
                case 2, 3 -> {
                    String target = newKey();
                    send(client, reply -> key = target, "RENAME", key, target);
                }
                default -> {
                    for (int more = time.random.nextInt(4); more > 0; more--) {
                        client.send(reply -> judge(reply, this::check), "GET", key);
                    }
                    send(client, this::check, "GET", key);
                }
            }
        }

        private void send(BulkClient client, Consumer<String> onSuccess, Object... words) {
            client.send(
                    reply -> {
                        time.log("  " + Arrays.toString(words) + " on " + client.node.process.name + ": " + reply);
                        judge(reply, onSuccess);
                        if (reply.equals(Client.CLOSED)) {
                            if (words[0].equals("RENAME") && !expected.equals(BulkClient.NIL)) {
                                unsureRenames.add("EXISTS " + words[1] + " " + words[2]);
                            }
                            // It may yet run, so the key says nothing any more.
                            key = newKey();
                            expected = BulkClient.NIL;
                        }
                        time.after(time.between(MILLI, 300 * MILLI), this::next);
                    },
                    words);
        }

        private void judge(String reply, Consumer<String> onSuccess) {
            if (reply.equals("-ERR no such key")) {
                take(BulkClient.NIL);
            } else if (!reply.startsWith("-") && !reply.equals(Client.CLOSED)) {
                onSuccess.accept(reply);
            } else if (!reply.matches("-(OOM|TRYAGAIN) .*") && !reply.equals(Client.CLOSED)) {
                throw new AssertionError("an error that does not name the cause: " + reply);
            }
        }

        private void take(String seen) {
            check(seen);
            expected = BulkClient.NIL;
        }

        private void check(String seen) {
            if (seen.equals(BulkClient.NIL) && evicted()) {
                expected = seen;
            } else if (!seen.equals(expected)) {
                throw new AssertionError(key + " has " + seen + " in place of " + expected);
            }
        }

        private String newKey() {
            keys.add("large-" + keys.size());
            return keys.get(keys.size() - 1);
        }
    }
}

package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespValue;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Producers, and consumers that block. Every element is unique, and a second delivery fails the run at once. A consumer
 * whose connection ends connects to another node.
 */
final class QueueClients {
    /** The source of a move within one partition. Its target is read only at the end, so no fault may lose an element. */
    private static final String RELIABLE = "{r}in";

    private static final String RELIABLE_TARGET = "{r}out";
    private static final List<String> FED = List.of("a", "b", "c", "z1", "z2", "far", RELIABLE);

    /** A request, the key that it waits for first, and how many elements it may take. */
    private record Pop(String request, String key, int most) {}

    private static final List<Pop> POPS = List.of(
            new Pop("BLPOP a b c 0", "a", 1),
            new Pop("BRPOP b 0", "b", 1),
            new Pop("BLPOP c a 0.3", "c", 1),
            new Pop("BLMPOP 0 2 c b LEFT COUNT 3", "c", 3),
            new Pop("BZPOPMIN z1 z2 0", "z1", 1),
            new Pop("BZMPOP 0 1 z2 MAX COUNT 2", "z2", 2),
            new Pop("BLMOVE far a LEFT RIGHT 0", "far", 1),
            new Pop("BRPOPLPUSH " + RELIABLE + " " + RELIABLE_TARGET + " 0", RELIABLE, 0));

    private final World world;
    private final Timeline time;
    private final int database;
    private final boolean hangsUp;
    private final List<Worker> consumers = new ArrayList<>();
    private final List<Worker> producers = new ArrayList<>();

    /** The key of each element whose push was acknowledged. */
    private final Map<String, String> pushed = new HashMap<>();

    private final Set<String> delivered = new HashSet<>();

    /** How many elements the pops whose connection ended without a reply may have taken. */
    private int inDoubt;

    private int elements;
    private boolean running = true;

    /** @param hangsUp whether consumers leave at any moment, often just as an element is on its way to them */
    QueueClients(World world, int database, boolean hangsUp) {
        this.world = world;
        this.time = world.time;
        this.database = database;
        this.hangsUp = hangsUp;
        for (int i = 0; i < 2 * POPS.size(); i++) {
            consumers.add(new Worker(POPS.get(i % POPS.size())));
        }
        // These stay blocked through all that happens, because their keys are fed only at the end.
        for (int i = 0; i < 8; i++) {
            consumers.add(new Worker(new Pop("BLPOP idle" + i + " 0", "idle" + i, 1)));
        }
        for (int i = 0; i < 3; i++) {
            producers.add(new Worker(null));
        }
        act();
    }

    int delivered() {
        return delivered.size();
    }

    /** Checks, on a settled fleet, that no consumer sleeps beside an element. Returns the acknowledged elements that are gone. */
    List<String> finish() {
        time.runFor(SECOND);
        running = false;
        world.await("the last pushes", () -> producers.stream().noneMatch(Worker::busy));
        Worker last = new Worker(null);
        for (Worker consumer : consumers) {
            // Other consumers of the key may come first.
            for (int fed = 0; consumer.busy() && fed < consumers.size(); fed++) {
                push(last, consumer.pop.key());
                world.await("a push", () -> !last.busy());
                time.runUntil(() -> !consumer.busy(), 100 * MILLI);
            }
            assertThat(consumer.busy())
                    .withFailMessage("a client sleeps although its key has elements: %s", consumer.pop.request())
                    .isFalse();
        }
        Stream.concat(consumers.stream().map(consumer -> consumer.pop.key()), Stream.of(RELIABLE_TARGET))
                .distinct()
                .forEach(key -> {
                    last.send((isSortedSet(key) ? "ZRANGE " : "LRANGE ") + key + " 0 -1", this::deliver);
                    world.await("the rest of " + key, () -> !last.busy());
                });
        return pushed.keySet().stream()
                .filter(element -> !delivered.contains(element))
                .sorted()
                .toList();
    }

    /** After one fault with backups, only a pop that got no reply may have lost an element, and no move within a partition. */
    void checkOnlyInDoubt(List<String> lost) {
        assertThat(lost)
                .as("lost elements")
                .hasSizeLessThanOrEqualTo(inDoubt)
                .noneMatch(element -> pushed.get(element).equals(RELIABLE));
    }

    private void act() {
        if (!running) {
            return;
        }
        time.after(time.between(1, 100 * MILLI), this::act);
        for (Worker consumer : consumers) {
            if (!consumer.busy()) {
                // A move's reply names an element that is still in a list.
                consumer.send(
                        consumer.pop.request(),
                        consumer.pop.request().matches("BLMOVE.*|BRPOPLPUSH.*") ? reply -> {} : this::deliver);
            }
        }
        Worker producer = time.oneOf(producers);
        if (!producer.busy()) {
            push(producer, time.oneOf(FED));
        }
    }

    /** The consumers of a key leave. A push's reply takes about as long as its wake-up, so a pop is now often in flight. */
    private void hangUp(String key, long roundTrip) {
        for (Worker consumer : consumers) {
            TrackingConnection leaving = consumer.connection;
            if (leaving != null && consumer.pop.key().equals(key)) {
                time.after(time.between(0, roundTrip), () -> leaving.hangUp(time.chance(0.5)));
            }
        }
    }

    private void push(Worker producer, String key) {
        List<String> batch = Stream.generate(() -> "e" + elements++)
                .limit(running ? time.random.nextInt(1, 4) : 1)
                .toList();
        String request = isSortedSet(key)
                ? "ZADD " + key + " 1.5 " + String.join(" 2 ", batch)
                : "RPUSH " + key + " " + String.join(" ", batch);
        long sent = time.now();
        producer.send(request, reply -> {
            batch.forEach(element -> pushed.put(element, key));
            if (running && hangsUp && time.chance(0.3)) {
                hangUp(key, Math.min(time.now() - sent, 50 * MILLI));
            }
        });
    }

    private static boolean isSortedSet(String key) {
        return key.startsWith("z");
    }

    private void deliver(RespValue reply) {
        if (reply.text().startsWith("e") && !delivered.add(reply.text())) {
            world.fail(new AssertionError(reply.text() + " was delivered twice"));
        }
        reply.items().forEach(this::deliver);
    }

    /** A client with one request at a time. A producer has no pop. */
    private final class Worker {
        final Pop pop;
        TrackingConnection connection;

        Worker(Pop pop) {
            this.pop = pop;
        }

        boolean busy() {
            if (connection != null && connection.lost()) {
                inDoubt += pop != null && connection.pending() > 0 ? pop.most() : 0;
                connection = null;
            }
            return connection != null && connection.pending() > 0;
        }

        void send(String request, Consumer<RespValue> onSuccess) {
            Consumer<RespValue> onReply = reply -> {
                if (!reply.isError()) {
                    onSuccess.accept(reply);
                } else if (!reply.isError("TRYAGAIN")) {
                    world.fail(new AssertionError(request + " got " + reply));
                }
            };
            if (connection != null) {
                connection.send(onReply, request);
                return;
            }
            List<SimNode> ready = world.cluster.nodes().stream()
                    .filter(it -> it.process.running() && it.node.ready())
                    .toList();
            if (!ready.isEmpty()) {
                connection = new TrackingConnection(world, time.oneOf(ready), false);
                connection.onPush(push -> {});
                connection.send(onReply, "HELLO " + time.random.nextInt(2, 4), "SELECT " + database, request);
            }
        }
    }
}

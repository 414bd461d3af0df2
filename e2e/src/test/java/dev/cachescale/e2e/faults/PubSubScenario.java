package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Publishers and subscribers on a full fleet that evicts, while it grows and shrinks, or while a node is harmed. No message
 * may come twice, nor out of its publisher's order. Without a fault, a subscriber whose node stays must
 * get every message, and exactly one event for each key that expired or was evicted.
 */
final class PubSubScenario {
    private static final long PACE = 150 * MILLI;
    private static final String EXPIRED = "__keyevent@0__:expired";
    private static final String EVICTED = "__keyevent@0__:evicted";

    private final World world;
    private final Timeline time;
    private final FillerData filler;
    private final List<Subscriber> subscribers = new ArrayList<>();
    private final Map<SimNode, Client> publishers = new HashMap<>();
    private final Map<Client, Integer> publisherNumbers = new HashMap<>();

    /** The acknowledged messages, and the acknowledged keys with a TTL. */
    private final Set<String> due = new LinkedHashSet<>();

    private int sent;
    private boolean running = true;

    /** A backup that takes over may expire or evict a key whose removal the lost owner had announced. */
    private boolean faulty;

    private PubSubScenario(World world) {
        this.world = world;
        time = world.time;
        filler = new FillerData(world, 8 << 10);
    }

    static void run(long seed, boolean withFault, InjectedBug bug) {
        World.play("seed " + seed + " (PUBSUB)", seed, bug, PubSubScenario::setUp, world -> {
            PubSubScenario scenario = new PubSubScenario(world);
            scenario.start();
            if (withFault) {
                scenario.harm();
            } else {
                scenario.resize();
            }
        });
    }

    private static void setUp(Spec spec, Timeline time) {
        spec.partitions = 32;
        spec.memory = Spec.MIB;
        spec.backups = time.random.nextInt(2);
        spec.shards = time.random.nextInt(1, 3);
        spec.shrinkEvicts = true;
    }

    private void start() {
        world.settle();
        filler.write(world.fields().capacityBytes() * 3 / 2);
        time.runFor(2 * SECOND);
        world.settle();
        world.cluster.nodes().forEach(node -> subscribers.add(new Subscriber(node, "news " + EXPIRED + " " + EVICTED)));
        world.await("the subscriptions", () -> subscribers.stream().allMatch(each -> each.confirmations == 3));
        filler.countLost();
        filler.trickle(PACE);
        next();
    }

    private void resize() {
        Set<String> ballast = new HashSet<>(filler.everyNth(1));
        change(spec -> spec.nodes++);
        world.cluster.nodes().forEach(this::checkNewSubscription);
        change(spec -> spec.nodes -= 2);
        stop();
        filler.countLost();
        List<String> kept = filler.everyNth(1);
        kept.forEach(ballast::remove);

        assertThat(ballast).as("the keys that were evicted").isNotEmpty();
        assertThat(subscribers.stream().filter(each -> !each.closed()))
                .isNotEmpty()
                .allSatisfy(each -> {
                    assertThat(due.stream().filter(item -> !each.heard.contains(item)))
                            .as("what a subscriber missed")
                            .isEmpty();
                    assertThat(each.heard)
                            .as("the events of eviction")
                            .containsAll(ballast)
                            .doesNotContainAnyElementsOf(kept);
                });
    }

    private void harm() {
        faulty = true;
        Faults faults = new Faults(world);
        faults.harm(time.oneOf(world.cluster.nodes()));
        List<Subscriber> late =
                ready().stream().map(node -> new Subscriber(node, "late")).toList();
        time.runFor(20 * SECOND);
        faults.end();
        world.settle();
        stop();

        assertThat(late)
                .as("subscribers that came during the fault")
                .allMatch(each -> each.confirmations == 1 || each.closed() || each.node.process.dead());
        world.cluster.nodes().forEach(this::checkNewSubscription);
    }

    private void change(Consumer<Spec> edit) {
        world.edit(edit);
        time.runFor(2 * SECOND);
        world.settle();
    }

    private void stop() {
        running = false;
        filler.stop();
        time.runFor(4 * SECOND);
    }

    /** The instant that a subscription is confirmed, a publish on any node counts it and reaches it. */
    private void checkNewSubscription(SimNode node) {
        String channel = "fresh-" + ++sent;
        Subscriber subscriber = new Subscriber(node, channel);
        world.await("a confirmation", () -> subscriber.confirmations == 1);
        List<String> counts = new ArrayList<>();
        List<SimNode> nodes = ready();
        nodes.forEach(
                other -> new Client(world, other, false).send("PUBLISH " + channel + " " + other.id, counts::add));
        time.runFor(SECOND);
        assertThat(counts).hasSameSizeAs(nodes).containsOnly(":1\r\n");
        assertThat(subscriber.heard).as("what a new subscriber heard").hasSameSizeAs(nodes);
    }

    private void next() {
        if (running) {
            ready().forEach(this::publishOn);
            time.after(time.between(1, 2 * PACE), this::next);
        }
    }

    private void publishOn(SimNode node) {
        Client client = publishers.compute(
                node, (same, old) -> old == null || old.closed() ? new Client(world, node, false) : old);
        if (!client.idle()) {
            return;
        }
        publisherNumbers.putIfAbsent(client, publisherNumbers.size());
        boolean publishes = time.chance(0.5);
        String item = (publishes ? publisherNumbers.get(client) + ":" : "key-") + ++sent;
        String request = publishes ? "PUBLISH news " + item : "SET " + item + " v PX " + time.between(1, 3000);
        client.send(request, reply -> {
            if (reply.startsWith(":") || reply.startsWith("+")) {
                due.add(item);
            }
        });
    }

    private List<SimNode> ready() {
        return world.cluster.nodes().stream()
                .filter(it -> it.process.running() && it.node.ready())
                .toList();
    }

    private final class Subscriber extends SimSocket {
        final Set<String> heard = new HashSet<>();
        int confirmations;
        private final Map<String, Integer> lastOfPublisher = new HashMap<>();

        Subscriber(SimNode node, String channels) {
            super(world, node, false);
            transmit("SUBSCRIBE " + channels + "\r\n");
        }

        /** The socket takes every byte, so the text holds whole messages. */
        @Override
        void onInput(StringBuilder text) {
            for (String frame : text.toString().split("\\*3\r\n", -1)) {
                String[] lines = frame.split("\r\n", -1);
                if (frame.startsWith("$9\r\nsubscribe")) {
                    confirmations++;
                } else if (frame.startsWith("$7\r\nmessage")) {
                    hear(lines[3], lines[5]);
                } else if (!frame.isEmpty()) {
                    world.fail(new AssertionError("a subscriber got " + frame));
                }
            }
            text.setLength(0);
        }

        private void hear(String channel, String content) {
            if (!heard.add(content) && (channel.equals("news") || !faulty)) {
                world.fail(new AssertionError("a subscriber heard twice of " + content));
            }
            if (channel.equals("news")) {
                String[] parts = content.split(":", 2);
                Integer before = lastOfPublisher.put(parts[0], Integer.parseInt(parts[1]));
                if (before != null && before > Integer.parseInt(parts[1])) {
                    world.fail(new AssertionError("message " + content + " came after number " + before));
                }
            }
        }

        @Override
        void onClose() {}
    }
}

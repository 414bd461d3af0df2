package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** Connections on each node of a fleet, each with a twin on Redis that must get the same replies and messages. */
final class PubSubComparison implements AutoCloseable {
    private static final int SUBSCRIBERS_A_NODE = 2;
    private static final List<String> CHANNELS = List.of("a", "b", "news.1", "news.2", "", "n*", "\r\n\377");
    private static final List<String> PATTERNS = List.of("*", "n*", "news.[12]", "?", "n\\*", "[", "");
    private static final List<String> EVENT_PATTERNS = List.of("__keyspace@*", "__keyevent@*");

    private record Twins(RespClient ours, RespClient redis) {}

    private final List<Twins> subscribers = new ArrayList<>();
    private final List<Twins> publishers = new ArrayList<>();
    private final Random random;

    PubSubComparison(List<Target> nodes, Target redis, int protocol, Random random) throws IOException {
        this.random = random;
        for (Target node : nodes) {
            for (int i = 0; i <= SUBSCRIBERS_A_NODE; i++) {
                Twins twins = new Twins(RespClients.connect(node), RespClients.connect(redis));
                (i == 0 ? publishers : subscribers).add(twins);
                twins.ours.call("HELLO", "" + protocol);
                twins.redis.call("HELLO", "" + protocol);
            }
        }
    }

    /** Subscribes, publishes and counts at random, and returns how many messages and confirmations were compared. */
    int compareMessages(int requests) throws IOException {
        int compared = 0;
        for (int i = 0; i < requests; i++) {
            if (random.nextInt(3) == 0) {
                compared += changeSubscriptions(pick(subscribers));
                continue;
            }
            List<String> request = publishOrCount();
            Twins twins = pick(publishers);
            RespValue got = twins.ours.call(request);
            RespValue wanted = twins.redis.call(request);
            if (request.get(1).endsWith("CHANNELS")) {
                assertThat(got.items()).as("%s", request).containsExactlyInAnyOrderElementsOf(wanted.items());
            } else {
                assertThat(got).as("%s", request).isEqualTo(wanted);
            }
            for (Twins subscriber : subscribers) {
                compared += comparePending(subscriber, request);
            }
        }
        return compared;
    }

    /**
     * Sends requests whose keys share a partition, and returns how many keyspace events were compared. Their order must be
     * Redis's too.
     */
    int compareEvents(Supplier<List<String>> script, int requests) throws IOException {
        Twins writer = publishers.get(0);
        Twins scout = publishers.get(1);
        Twins listener = pick(subscribers);
        writer.redis.call("CONFIG", "SET", "notify-keyspace-events", "AKE");
        for (String pattern : EVENT_PATTERNS) {
            assertThat(listener.ours.call("PSUBSCRIBE", pattern)).isEqualTo(listener.redis.call("PSUBSCRIBE", pattern));
        }
        int compared = 0;
        for (int i = 0; i < requests; i++) {
            List<String> request = script.get();
            if (!isComparable(request, scout.redis)) {
                continue;
            }
            RespValue got = writer.ours.call(request);
            assertThat(got.isError())
                    .as("whether %s fails; it got %s", request, got)
                    .isEqualTo(writer.redis.call(request).isError());
            for (RespValue wanted : listener.redis.readPending()) {
                assertThat(read(listener.ours, request))
                        .as("an event of %s", request)
                        .isEqualTo(wanted);
                compared++;
            }
        }
        assertThat(listener.ours.readPending()).isEmpty();
        return compared;
    }

    /** Unsubscribes first, because only that waits until every node knows. */
    @Override
    public void close() throws IOException {
        for (Twins twins : subscribers) {
            twins.ours.write("UNSUBSCRIBE\r\nPUNSUBSCRIBE\r\nSUNSUBSCRIBE\r\n");
            twins.ours.readPending();
        }
        for (List<Twins> group : List.of(subscribers, publishers)) {
            for (Twins twins : group) {
                twins.ours.close();
                twins.redis.close();
            }
        }
    }

    /** A damaged request may have keys in other partitions. A watch may abort more than in Redis, and SCAN be refused. */
    private static boolean isComparable(List<String> request, RespClient redis) throws IOException {
        return !List.of("WATCH", "SCAN").contains(request.get(0)) && ProtocolIT.hasOnlyTaggedKeys(request, redis);
    }

    private static RespValue read(RespClient subscriber, List<String> cause) throws IOException {
        try {
            return subscriber.read();
        } catch (SocketTimeoutException e) {
            throw new AssertionError("a message is missing after " + cause, e);
        }
    }

    private int changeSubscriptions(Twins twins) throws IOException {
        String kind = pick(List.of("", "P", "S"));
        List<String> request = new ArrayList<>(List.of(kind + pick(List.of("SUBSCRIBE", "UNSUBSCRIBE"))));
        // Without names, Redis unsubscribes in the order of a hash table. The transcripts have that form.
        for (int names = random.nextInt(1, 4); names > 0; names--) {
            request.add(pick(kind.equals("P") ? PATTERNS : CHANNELS));
        }
        twins.ours.write(RespValue.encode(request));
        twins.redis.write(RespValue.encode(request));
        return comparePending(twins, request);
    }

    private List<String> publishOrCount() {
        return switch (random.nextInt(8)) {
            case 0 -> List.of("PUBSUB", pick(List.of("CHANNELS", "SHARDCHANNELS")), pick(PATTERNS));
            case 1 -> List.of("PUBSUB", pick(List.of("NUMSUB", "SHARDNUMSUB")), pick(CHANNELS), pick(CHANNELS));
            case 2 -> List.of("PUBSUB", pick(List.of("NUMPAT", "CHANNELS")));
            case 3 -> List.of("SPUBLISH", pick(CHANNELS), "m" + random.nextInt());
            default -> List.of("PUBLISH", pick(CHANNELS), "m" + random.nextInt());
        };
    }

    /** The messages for the patterns that match one channel have no order. */
    private static int comparePending(Twins twins, List<String> request) throws IOException {
        List<RespValue> wanted = twins.redis.readPending();
        List<RespValue> got = new ArrayList<>();
        while (got.size() < wanted.size()) {
            got.add(read(twins.ours, request));
        }
        assertThat(got).as("after %s", request).containsExactlyInAnyOrderElementsOf(wanted);
        return got.size();
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}

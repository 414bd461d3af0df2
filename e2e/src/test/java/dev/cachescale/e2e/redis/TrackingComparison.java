package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;

/**
 * Makes the same random reads and writes on a fleet and on Redis, and compares the keys that a tracking client is told to
 * drop. The tracking client, the writer and the target of a redirect each have a node of their own.
 */
final class TrackingComparison {
    static final List<String> MODES = List.of(
            "", "OPTIN", "OPTOUT", "REDIRECT", "BCAST", "BCAST NOLOOP PREFIX k1 PREFIX h", "BCAST PREFIX k REDIRECT");

    private static final List<String> READS = List.of(
            "GET K",
            "MGET K K K",
            "EXISTS K K",
            "PTTL K",
            "TYPE K",
            "STRLEN K",
            "HGETALL H",
            "HGET H f",
            "SUNION S S",
            "SCARD S",
            "GET H",
            "MULTI, PTTL K, GET K, HLEN H, EXEC",
            "MULTI, GET K, DISCARD",
            "WATCH K, UNWATCH");

    private static final List<String> WRITES = List.of(
            "SET K v",
            "SET K v NX",
            "MSET K a K b",
            "APPEND K x",
            "DEL K H S",
            "EXPIRE K 1000",
            "PERSIST K",
            "GETDEL K",
            "HSET H f 1 g 2",
            "HDEL H f",
            "SADD S m",
            "SREM S m",
            "SUNIONSTORE S S S",
            "MULTI, SET K v, HSET H f 3, EXEC");

    private static final String ALL = "(all keys)";

    /** One server's three connections. */
    private static final class Side implements AutoCloseable {
        final RespClient client;
        final RespClient writer;
        final RespClient target;
        final boolean redirects;
        final Set<String> invalidated = new TreeSet<>();

        Side(List<Target> nodes, String mode) throws IOException {
            client = RespClients.connect(nodes.get(0));
            writer = RespClients.connect(nodes.get(1));
            target = RespClients.connect(nodes.get(2));
            redirects = mode.endsWith("REDIRECT");
            writer.call("FLUSHALL");
            client.call("HELLO", redirects ? "2" : "3");
            String id = redirects ? " " + target.call("CLIENT", "ID").text() : "";
            target.call("SUBSCRIBE", "__redis__:invalidate");
            assertThat(run(client, "CLIENT TRACKING ON " + mode + id)).containsExactly('+');
        }

        /** Returns the types of the replies. */
        List<Character> run(RespClient connection, String requests) throws IOException {
            List<Character> types = new ArrayList<>();
            for (String request : requests.split(", ", -1)) {
                RespValue reply = connection.call(request.strip().split(" "));
                while (reply.type() == '>' || (reply.isAggregate() && connection.equals(target) && isMessage(reply))) {
                    note(reply);
                    reply = connection.read();
                }
                types.add(reply.type());
            }
            return types;
        }

        /** A round trip collects what was pushed before it. */
        void collect() throws IOException {
            run(redirects ? target : client, "PING");
        }

        void await(Set<String> expected) throws IOException {
            while (!invalidated.containsAll(expected)) {
                note((redirects ? target : client).read());
            }
        }

        private static boolean isMessage(RespValue reply) {
            return reply.item(0).text().equals("message");
        }

        private void note(RespValue push) {
            RespValue keys = push.item(push.items().size() - 1);
            keys.items().forEach(key -> invalidated.add(key.text()));
            if (keys.nil()) {
                invalidated.add(ALL);
            }
        }

        @Override
        public void close() throws IOException {
            try (client;
                    writer;
                    target) {
                run(client, "CLIENT TRACKING OFF");
            }
        }
    }

    private TrackingComparison() {}

    /** Returns the number of invalidated keys. One that the fleet misses ends in a timeout. */
    static int compare(List<Target> nodes, Target redis, String mode, Random random, int steps) throws IOException {
        int compared = 0;
        try (Side ours = new Side(nodes, mode);
                Side theirs = new Side(List.of(redis, redis, redis), mode)) {
            for (int step = 0; step < steps; step++) {
                boolean reads = random.nextBoolean();
                boolean byClient = reads || random.nextInt(4) == 0;
                String requests =
                        withKeys(reads ? read(mode, random) : WRITES.get(random.nextInt(WRITES.size())), random);
                String what = "step " + step + (byClient ? ", by the client: " : ", by the writer: ") + requests;
                assertThat(ours.run(byClient ? ours.client : ours.writer, requests))
                        .as(what)
                        .isEqualTo(theirs.run(byClient ? theirs.client : theirs.writer, requests));
                theirs.collect();
                try {
                    ours.await(theirs.invalidated);
                } catch (IOException timeout) {
                    throw new AssertionError(
                            what + " invalidated " + ours.invalidated + ", not " + theirs.invalidated, timeout);
                }
                assertThat(ours.invalidated).as(what).isEqualTo(theirs.invalidated);
                compared += theirs.invalidated.size();
                ours.invalidated.clear();
                theirs.invalidated.clear();
            }
        }
        return compared;
    }

    private static String read(String mode, Random random) {
        String caching = mode.equals("OPTIN") ? "CLIENT CACHING YES, " : "CLIENT CACHING NO, ";
        return (mode.startsWith("OPT") && random.nextBoolean() ? caching : "")
                + READS.get(random.nextInt(READS.size()));
    }

    /** The keys of one step all differ, so that each is invalidated by one message. */
    private static String withKeys(String template, Random random) {
        int number = random.nextInt(12);
        List<String> words = new ArrayList<>();
        for (String word : template.split(" ", -1)) {
            words.add(
                    word.matches("[KHS],?")
                            ? (char) (word.charAt(0) + 'a' - 'A') + "" + number++ % 12 + word.substring(1)
                            : word);
        }
        return String.join(" ", words);
    }
}

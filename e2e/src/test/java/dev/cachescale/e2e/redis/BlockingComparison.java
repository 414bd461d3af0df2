package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.resp.RespClient;
import dev.cachescale.node.resp.RespValue;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * Sends the same random blocking pops and pushes to a fleet and to Redis, and compares every reply. The consumer and the
 * producer are on different nodes. A pop that finds nothing times out, or is served by a push.
 */
final class BlockingComparison {
    /** L is a list's key, Z a sorted set's, E and M an end of each, N a count, and T the timeout. */
    private static final List<String> POPS = List.of(
            "BLPOP L L L T",
            "BRPOP L L T",
            "BLMPOP T 2 L L E COUNT N",
            "BLMOVE L L E E T",
            "BRPOPLPUSH L L T",
            "BZPOPMIN Z Z T",
            "BZPOPMAX Z Z Z T",
            "BZMPOP T 2 Z Z M COUNT N");

    private static final List<String> OTHERS = List.of(
            "RPUSH L N N N", "ZADD Z N a 0.N b N c", "DEL L Z L Z", "LRANGE L 0 -1", "ZRANGE Z 0 -1 WITHSCORES");

    private static final String SHORT = "0.002";

    private final Random random;
    private final List<RespClient> consumers;
    private final List<RespClient> producers;

    /** Each list has the connection to the fleet, then that to Redis. */
    BlockingComparison(Random random, List<RespClient> consumers, List<RespClient> producers) {
        this.random = random;
        this.consumers = consumers;
        this.producers = producers;
    }

    /** Returns how many pops were served by a later push. */
    int run(int steps) throws IOException {
        int served = 0;
        for (int step = 0; step < steps; step++) {
            compare(producers, fill(oneOf(OTHERS)));
            List<String> pop = fill(oneOf(POPS));
            if (random.nextInt(5) == 0) {
                compare(consumers, List.of("MULTI"));
                compare(consumers, pop);
                compare(consumers, List.of("EXEC"));
            } else if (compare(consumers, pop).nil()) {
                serve(pop.stream().map(word -> word.equals(SHORT) ? "0" : word).toList());
                served++;
            }
        }
        return served;
    }

    private void serve(List<String> pop) throws IOException {
        for (RespClient consumer : consumers) {
            consumer.write(RespValue.encode(pop));
        }
        String key = pop.get(pop.get(0).endsWith("MPOP") ? 3 + random.nextInt(2) : 1);
        compare(producers, fill(pop.get(0).startsWith("BZ") ? "ZADD " + key + " N a N b" : "LPUSH " + key + " N N"));
        assertThat(consumers.get(0).read())
                .as("%s after a push to %s", pop, key)
                .isEqualTo(consumers.get(1).read());
    }

    private static RespValue compare(List<RespClient> pair, List<String> request) throws IOException {
        RespValue wanted = pair.get(1).call(request);
        assertThat(pair.get(0).call(request)).as("%s", request).isEqualTo(wanted);
        return wanted;
    }

    /** Now and then a key is of the other type. A request's keys differ, so that no transaction's parts form a circle. */
    private List<String> fill(String template) {
        int key = random.nextInt(6);
        List<String> words = new ArrayList<>();
        for (String word : template.split(" ", -1)) {
            words.add(
                    switch (word) {
                        case "L", "Z" -> (word.equals("L") == (random.nextInt(40) > 0) ? "list" : "zset") + key++ % 6;
                        case "E" -> oneOf(List.of("LEFT", "RIGHT"));
                        case "M" -> oneOf(List.of("MIN", "MAX"));
                        case "N", "0.N" -> word.replace("N", "" + random.nextInt(1, 10));
                        case "T" -> SHORT;
                        default -> word;
                    });
        }
        return words;
    }

    private String oneOf(List<String> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}

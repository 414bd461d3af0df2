package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Usage;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.ToLongBiFunction;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/**
 * Keys that are there to fill a fleet, numbered from 0. A value follows from its key, so any number can be checked in no
 * memory. They come in groups of about 8 kB that share a hash tag, and a group is written or read with one command.
 */
final class FillerKeys {
    private static final int GROUP_BYTES = 8000;
    private static final int PIPELINE = 32;

    private final TestFleet fleet;
    private final String padding;
    private final int groupSize;
    private int groups;

    FillerKeys(TestFleet fleet, int valueBytes) {
        this.fleet = fleet;
        padding = ".".repeat(valueBytes);
        groupSize = GROUP_BYTES / valueBytes;
    }

    /** How many keys were written and not deleted, whether or not the fleet still has them. */
    long keys() {
        return (long) groups * groupSize;
    }

    /** Writes further keys, or deletes the last ones, until there are so many, rounded down to whole groups. */
    void resize(long keys) {
        int wanted = (int) (keys / groupSize);
        send(groups, wanted, this::write, (group, reply) -> 0);
        send(wanted, groups, group -> command("DEL", group), (group, reply) -> 0);
        groups = wanted;
    }

    /** Writes keys until so much of the fleet's memory is in use. */
    void fillTo(double share) {
        for (double used = fullness(); used < share; used = fullness()) {
            // An entry and its backup take less than four times the value, so this step cannot overshoot.
            long missing = (long) ((share - used) * total(Usage::maxMemory) / (4 * padding.length()));
            resize(keys() + Math.max(missing, (long) PIPELINE * groupSize));
        }
    }

    /** Writes keys until every node evicts. */
    void overfill() {
        fillTo(0.9);
        long step = keys() / 50;
        while (usages().stream().anyMatch(usage -> usage.evictions() == 0)) {
            resize(keys() + step);
        }
    }

    /** Writes every key again. */
    void rewrite() {
        send(0, groups, this::write, (group, reply) -> 0);
    }

    /** How many of the keys exist. */
    long present() {
        return send(0, groups, group -> command("EXISTS", group), (group, reply) -> reply.number());
    }

    /** How many of the keys exist. Reads every value, and fails at a wrong one. */
    long intact() {
        return send(0, groups, group -> command("MGET", group), this::check);
    }

    /** A request that reads a key. */
    List<String> read(long number) {
        return List.of("GET", key(number));
    }

    /** A request that writes a key's value again if the key exists, and so needs no more room. */
    List<String> overwrite(long number) {
        return List.of("SET", key(number), value(number), "XX");
    }

    /** The share of all the nodes' memory that is in use. */
    double fullness() {
        return (double) total(Usage::usedMemory) / total(Usage::maxMemory);
    }

    long total(ToLongFunction<Usage> figure) {
        return usages().stream().mapToLong(figure).sum();
    }

    private List<Usage> usages() {
        List<Usage> usages = new ArrayList<>();
        fleet.await("every node reports", () -> {
            usages.clear();
            return fleet.nodes().stream()
                    .allMatch(node -> fleet.report(node)
                            .map(report -> usages.add(report.usage()))
                            .isPresent());
        });
        return usages;
    }

    private long check(int group, Reply values) {
        long found = 0;
        long number = (long) group * groupSize;
        for (Reply reply : values.list()) {
            if (reply instanceof Reply.Text text) {
                found++;
                if (!text.value().equals(value(number))) {
                    throw new AssertionError(key(number) + " has a wrong value: " + text.value());
                }
            }
            number++;
        }
        return found;
    }

    /** Sums a figure over the replies for a range of groups. It repeats what stock clients would repeat. */
    private long send(int from, int to, IntFunction<List<String>> request, ToLongBiFunction<Integer, Reply> figure) {
        long sum = 0;
        try (RoutingClient client = new RoutingClient(fleet.cluster())) {
            for (int first = from; first < to; first += PIPELINE) {
                List<List<String>> requests = IntStream.range(first, Math.min(first + PIPELINE, to))
                        .mapToObj(request)
                        .toList();
                List<Reply> replies = new ArrayList<>();
                fleet.await("the requests for filler keys are answered", () -> {
                    replies.clear();
                    replies.addAll(client.pipeline(requests));
                    assertThat(replies).noneMatch(it -> it instanceof Reply.ErrorReply error && !error.retryable());
                    return replies.stream().allMatch(Reply::answered);
                });
                for (int i = 0; i < replies.size(); i++) {
                    sum += figure.applyAsLong(first + i, replies.get(i));
                }
            }
        }
        return sum;
    }

    private List<String> write(int group) {
        List<String> words = new ArrayList<>(List.of("MSET"));
        for (long number = (long) group * groupSize; number < (group + 1L) * groupSize; number++) {
            words.add(key(number));
            words.add(value(number));
        }
        return words;
    }

    private List<String> command(String name, int group) {
        List<String> words = new ArrayList<>(List.of(name));
        for (int i = 0; i < groupSize; i++) {
            words.add(key((long) group * groupSize + i));
        }
        return words;
    }

    private String key(long number) {
        return "fill{" + number / groupSize + "}" + number % groupSize;
    }

    private String value(long number) {
        String label = Long.toString(number);
        return label + padding.substring(label.length());
    }
}

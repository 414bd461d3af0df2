package dev.cachescale.tools.check;

import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** The only client of its keys. It changes ports at random, so that what one port wrote the other must read. */
final class KeyWriter implements AutoCloseable {
    static final int PIPELINE = 16;
    private static final int BULK_KEYS = 256;
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final KeyModel model;
    private final Findings findings;
    private final RoutingClient plain;
    private final RoutingClient cluster;
    private final SplittableRandom random;

    private record Step(List<String> request, Consumer<Reply> judge) {}

    KeyWriter(KeyModel model, Findings findings, Target plain, Target cluster, long seed) {
        this.model = model;
        this.findings = findings;
        this.plain = new RoutingClient(plain);
        this.cluster = new RoutingClient(cluster);
        this.random = new SplittableRandom(seed);
    }

    /** Writes every key, each second one with a TTL. */
    void fill() {
        forEveryKey(key -> model.inDoubt(key) ? List.of() : List.of(set(key, key % 2 == 0)));
    }

    /** Reads every key's value and TTL. */
    void audit() {
        forEveryKey(key -> List.of(get(key), deadline(key)));
    }

    private void forEveryKey(IntFunction<List<Step>> stepsOf) {
        for (int first = 0; first < model.size(); first += BULK_KEYS) {
            int end = Math.min(first + BULK_KEYS, model.size());
            RoutingClient client = first / BULK_KEYS % 2 == 0 ? cluster : plain;
            long giveUp = System.nanoTime() + PATIENCE.toNanos();
            while (!run(
                    client,
                    IntStream.range(first, end)
                            .mapToObj(stepsOf)
                            .flatMap(List::stream)
                            .toList())) {
                if (System.nanoTime() - giveUp > 0) {
                    findings.violation("unreachable: no answer for the keys from " + model.name(first) + ", such as "
                            + client.call("GET", model.name(first)));
                    return;
                }
                LockSupport.parkNanos(100_000_000);
            }
        }
    }

    /** One pipeline of random commands, no two for one key. Returns whether all were answered. */
    boolean mix() {
        boolean onPlainPort = random.nextBoolean();
        Set<Integer> taken = new HashSet<>();
        List<Step> steps = new ArrayList<>();
        for (int i = 0; i < PIPELINE; i++) {
            int[] keys = random.nextInt(4) == 0 ? several(onPlainPort) : new int[] {anyKey()};
            if (Arrays.stream(keys).allMatch(taken::add)) {
                steps.add(keys.length == 1 ? commandFor(keys[0]) : commandFor(keys));
            }
        }
        return run(onPlainPort ? plain : cluster, steps);
    }

    /** Half of the picks go to a few keys, so that what was just written is soon read, however many keys there are. */
    private int anyKey() {
        return random.nextInt(random.nextBoolean() ? model.size() : Math.min(model.size(), 1024));
    }

    private int[] several(boolean acrossSlots) {
        if (acrossSlots) {
            return IntStream.generate(this::anyKey).limit(KeyModel.RUN).toArray();
        }
        int first = anyKey() / KeyModel.RUN * KeyModel.RUN;
        return IntStream.range(first, Math.min(first + KeyModel.RUN, model.size()))
                .toArray();
    }

    private Step commandFor(int key) {
        return switch (model.inDoubt(key) ? random.nextInt(4) : random.nextInt(10)) {
            case 0, 1, 2 -> get(key);
            case 3 -> deadline(key);
            case 4 -> take(key);
            case 5 -> model.state(key) == KeyModel.ABSENT ? get(key) : expire(key);
            default -> set(key, random.nextBoolean());
        };
    }

    private Step commandFor(int[] keys) {
        return switch (Arrays.stream(keys).anyMatch(model::inDoubt) ? 0 : random.nextInt(8)) {
            case 0, 1, 2, 3 -> getAll(keys);
            case 4 -> deleteAll(keys);
            default -> setAll(keys);
        };
    }

    private Step get(int key) {
        return new Step(List.of("GET", model.name(key)), reply -> model.sawValue(key, reply));
    }

    private Step deadline(int key) {
        return new Step(List.of("PEXPIRETIME", model.name(key)), reply -> model.sawDeadline(key, reply));
    }

    /** The {@code SET} asks for the old value too, or a loss just before would go unseen. */
    private Step set(int key, boolean expires) {
        long state = model.fresh(expires);
        List<String> request = new ArrayList<>(List.of("SET", model.name(key), model.value(state), "GET"));
        if (expires) {
            request.addAll(List.of("PXAT", Long.toString(model.deadline(state))));
        }
        return new Step(request, reply -> replaced(key, state, reply));
    }

    private Step take(int key) {
        return new Step(List.of("GETDEL", model.name(key)), reply -> replaced(key, KeyModel.ABSENT, reply));
    }

    private void replaced(int key, long state, Reply old) {
        model.sawValue(key, old);
        model.wrote(key, state, old);
    }

    private Step expire(int key) {
        long state = model.withFreshDeadline(model.state(key));
        return new Step(List.of("PEXPIREAT", model.name(key), Long.toString(model.deadline(state))), reply -> {
            if (reply.equals(new Reply.Int(0))) {
                model.sawMiss(key);
            } else {
                model.wrote(key, state, reply);
            }
        });
    }

    private Step getAll(int[] keys) {
        return new Step(request("MGET", keys), reply -> {
            for (int i = 0; reply.answered() && i < keys.length; i++) {
                model.sawValue(keys[i], reply.list().get(i));
            }
        });
    }

    private Step deleteAll(int[] keys) {
        return new Step(request("DEL", keys), reply -> {
            model.sawCount(keys, reply);
            Arrays.stream(keys).forEach(key -> model.wrote(key, KeyModel.ABSENT, reply));
        });
    }

    private Step setAll(int[] keys) {
        long[] states = Arrays.stream(keys).mapToLong(key -> model.fresh(false)).toArray();
        List<String> request = new ArrayList<>(List.of("MSET"));
        for (int i = 0; i < keys.length; i++) {
            request.addAll(List.of(model.name(keys[i]), model.value(states[i])));
        }
        return new Step(
                request, reply -> IntStream.range(0, keys.length).forEach(i -> model.wrote(keys[i], states[i], reply)));
    }

    private List<String> request(String command, int[] keys) {
        List<String> request = new ArrayList<>(List.of(command));
        Arrays.stream(keys).mapToObj(model::name).forEach(request::add);
        return request;
    }

    private boolean run(RoutingClient client, List<Step> steps) {
        List<Reply> replies = client.pipeline(steps.stream().map(Step::request).toList());
        for (int i = 0; i < steps.size(); i++) {
            findings.count(steps.get(i).request(), replies.get(i));
            steps.get(i).judge().accept(replies.get(i));
        }
        return replies.stream().allMatch(Reply::answered);
    }

    @Override
    public void close() {
        plain.close();
        cluster.close();
        if (plain.redirects() > 0) {
            findings.violation("error: the plain port sent MOVED " + plain.redirects() + " times");
        }
    }
}

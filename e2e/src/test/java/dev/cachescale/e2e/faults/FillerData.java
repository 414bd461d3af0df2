package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/**
 * The data that fills a simulated fleet. It writes each key once, and remembers the acknowledged ones, so that a
 * count can tell what has been evicted or lost since the last.
 */
final class FillerData {
    private static final int PIPELINE = 32;

    private final World world;
    private final Timeline time;
    private final int largestCommon;
    private final Map<String, Integer> stored = new LinkedHashMap<>();
    private int keys;
    private int underWay;
    private long written;
    private int refused;
    private boolean trickling;
    private String prefix = "ballast-";
    private boolean expiring;

    /** @param largestCommon the values that fill the fleet have up to so many bytes */
    FillerData(World world, int largestCommon) {
        this.world = world;
        this.time = world.time;
        this.largestCommon = largestCommon;
    }

    /** Gives its keys a TTL that outlasts any test, and names of their own. */
    FillerData withTtl() {
        prefix = "expiring-";
        expiring = true;
        return this;
    }

    /** The bytes of the values that are there, as far as the last count knew. */
    long storedBytes() {
        return stored.values().stream().mapToLong(size -> size).sum();
    }

    /** So many keys apart, those that are there as far as the last count knew. */
    List<String> everyNth(int step) {
        List<String> names = List.copyOf(stored.keySet());
        return IntStream.range(0, names.size() / step)
                .mapToObj(i -> names.get(i * step))
                .toList();
    }

    /** The bytes of all values that were sent. */
    long written() {
        return written;
    }

    /** The number of writes that got {@code OOM}. */
    int refused() {
        return refused;
    }

    /** Writes so many bytes in values of mixed sizes, and waits for the replies. */
    void write(long bytes) {
        for (long end = written + bytes; written < end; ) {
            send(IntStream.generate(this::commonSize).limit(PIPELINE).toArray());
            awaitReplies();
        }
    }

    void writeOne(int size) {
        send(new int[] {size});
        awaitReplies();
    }

    /** Writes a value at about this interval, until it is stopped. */
    void trickle(long interval) {
        trickling = true;
        next(interval);
    }

    /** Replaces a stored value by one of the same size at about this interval, until it is stopped. */
    void overwrite(long interval) {
        trickling = true;
        overwriteNext(List.copyOf(stored.entrySet()), interval);
    }

    void stop() {
        trickling = false;
        awaitReplies();
    }

    /** Checks every key with EXISTS, which eviction does not count as a use. Forgets the missing ones, and returns their bytes. */
    long countLost() {
        long before = storedBytes();
        List<String> names = List.copyOf(stored.keySet());
        ask(names.stream().map(key -> "EXISTS " + key).toList(), (index, reply) -> {
            String key = names.get(index);
            if (reply.equals(":0")) {
                stored.remove(key);
            } else if (!reply.equals(":1")) {
                world.fail(new AssertionError("EXISTS " + key + " got " + reply));
            }
        });
        awaitReplies();
        return before - storedBytes();
    }

    private void next(long interval) {
        if (trickling) {
            send(new int[] {commonSize()});
            time.after(time.between(1, 2 * interval), () -> next(interval));
        }
    }

    private void overwriteNext(List<Map.Entry<String, Integer>> sizes, long interval) {
        if (trickling) {
            Map.Entry<String, Integer> key = time.oneOf(sizes);
            ask(List.of("SET " + key.getKey() + " " + "y".repeat(key.getValue()) + " XX"), (index, reply) -> {});
            time.after(time.between(1, 2 * interval), () -> overwriteNext(sizes, interval));
        }
    }

    private int commonSize() {
        return time.random.nextInt(largestCommon / 8, largestCommon + 1);
    }

    private void send(int[] sizes) {
        int first = keys;
        keys += sizes.length;
        written += IntStream.of(sizes).asLongStream().sum();
        List<String> commands = IntStream.range(0, sizes.length)
                .mapToObj(i -> expiring
                        ? "SETEX " + prefix + (first + i) + " 86400 " + "x".repeat(sizes[i])
                        : "SETRANGE " + prefix + (first + i) + " " + (sizes[i] - 1) + " x")
                .toList();
        ask(commands, (index, reply) -> {
            if (reply.startsWith(":") || reply.equals("+OK")) {
                stored.put(prefix + (first + index), sizes[index]);
            } else if (reply.startsWith("-OOM")) {
                refused++;
            }
        });
    }

    private void ask(List<String> commands, BiConsumer<Integer, String> onReply) {
        List<SimNode> ready = world.cluster.nodes().stream()
                .filter(it -> it.process.running() && it.node.ready())
                .toList();
        if (!ready.isEmpty() && !commands.isEmpty()) {
            new Pipeline(time.oneOf(ready), commands, onReply).send();
        }
    }

    private void awaitReplies() {
        for (long end = time.now() + 30 * SECOND; underWay > 0 && time.now() < end; ) {
            time.runFor(2 * MILLI);
        }
        // What is left went to a node that has ended since.
        underWay = 0;
    }

    /** A connection that sends its commands at once, each of which has a reply of one line. */
    private final class Pipeline extends SimSocket {

        private final List<String> commands;
        private final BiConsumer<Integer, String> onReply;

        private int answered;

        Pipeline(SimNode node, List<String> commands, BiConsumer<Integer, String> onReply) {
            super(world, node, false);
            this.commands = commands;
            this.onReply = onReply;
        }

        void send() {
            underWay++;
            transmit(String.join("\r\n", commands) + "\r\nQUIT\r\n");
        }

        @Override
        void onInput(StringBuilder input) {
            int start = 0;
            for (int end; answered < commands.size() && (end = input.indexOf("\r\n", start)) >= 0; start = end + 2) {
                onReply.accept(answered++, input.substring(start, end));
            }
            input.delete(0, start);
        }

        @Override
        void onClose() {
            underWay = Math.max(0, underWay - 1);
        }
    }
}

package dev.cachescale.tools.bench.measure;

import dev.cachescale.tools.load.KeySequence;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** A sequence of requests, with keys numbered from 0, and how two textbook policies fare on it. */
public final class Trace {
    private static final int FEWEST_KEYS = 100;

    public final String name;
    public final int[] requests;
    public final int keys;

    public Trace(String name, int[] requests) {
        this.name = name;
        this.requests = requests;
        keys = IntStream.of(requests).max().orElse(-1) + 1;
    }

    public static Trace read(Path file) throws IOException {
        try (KeySequence lines = KeySequence.trace(file)) {
            Trace trace = of(
                    String.valueOf(file.getFileName()).replaceAll("(\\.txt)?(\\.gz)?$", ""), lines, Integer.MAX_VALUE);
            if (trace.keys < FEWEST_KEYS) {
                throw new IOException(file + " has " + trace.keys + " distinct keys; a trace needs " + FEWEST_KEYS);
            }
            return trace;
        }
    }

    public static Trace zipf(int keys, int requests) {
        return of("Zipf 0.9", KeySequence.zipf(keys, 0.9, 1), requests);
    }

    public double lruHitRatio(long entries) {
        Set<Integer> cache = new LinkedHashSet<>();
        double hits = 0;
        for (int key : requests) {
            hits += cache.remove(key) ? 1 : 0;
            cache.add(key);
            if (cache.size() > entries) {
                takeOldest(cache);
            }
        }
        return hits / requests.length;
    }

    /** With exact queues: a tenth small, the rest main, and a ghost as long as main. */
    public double s3FifoHitRatio(int entries) {
        Set<Integer> small = new LinkedHashSet<>();
        Set<Integer> main = new LinkedHashSet<>();
        Set<Integer> ghost = new LinkedHashSet<>();
        int[] uses = new int[keys];
        double hits = 0;
        for (int key : requests) {
            if (small.contains(key) || main.contains(key)) {
                hits++;
                uses[key] = Math.min(uses[key] + 1, 3);
                continue;
            }
            boolean returned = ghost.remove(key);
            while (small.size() + main.size() >= entries) {
                boolean fromSmall = small.size() * 10 >= entries || main.isEmpty();
                int oldest = takeOldest(fromSmall ? small : main);
                if (uses[oldest] > 0) {
                    uses[oldest] = fromSmall ? 0 : uses[oldest] - 1;
                    main.add(oldest);
                } else if (fromSmall && ghost.add(oldest) && ghost.size() > entries * 9L / 10) {
                    takeOldest(ghost);
                }
            }
            (returned ? main : small).add(key);
        }
        return hits / requests.length;
    }

    private static Trace of(String name, KeySequence source, int most) {
        Map<String, Integer> numbers = new HashMap<>();
        IntStream.Builder requests = IntStream.builder();
        String key = source.next();
        for (int count = 0; count < most && key != null; count++, key = source.next()) {
            requests.add(numbers.computeIfAbsent(key, unseen -> numbers.size()));
        }
        return new Trace(name, requests.build().toArray());
    }

    private static int takeOldest(Set<Integer> queue) {
        Integer oldest = queue.iterator().next();
        queue.remove(oldest);
        return oldest;
    }
}

package dev.cachescale.tools.simulate.copies;

import dev.cachescale.node.feature.hotkeys.policy.PathSolver;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.ZipfDistribution;
import org.apache.commons.math3.random.Well512a;

/**
 * The experiment of Li et al. on copies along a path: caches on a Waxman graph, Zipf 0.9, each read served by the nearest
 * copy, and four rules for where its reply leaves more.
 *
 * <p>The paper gives neither the number of objects nor where their servers are. Here each object's server lies a few
 * hops behind one random node. Every cache evicts by LRU, so that placement is all that differs.
 */
final class PathExperiment {
    private static final double EXPONENT = 0.9;
    private static final int HOPS_TO_SERVER = 3;
    private static final int MODULO_RADIUS = 2;

    enum Rule {
        /** Every cache on the path. */
        LRU,
        /** Every second cache on the path, counted from the one that answers. */
        MODULO,
        /** The reader, if its entries last longer than those of the cache that answered, or a server did. */
        EXPIRATION_AGE,
        /** The production solver. */
        GRAPH
    }

    record Result(double hitRatio, double hops) {}

    private static final class Cache {
        /** When each object was last used, the longest ago first. */
        final Map<Integer, Long> usedAt = new LinkedHashMap<>();

        final Map<Integer, Integer> seen = new HashMap<>();
        double expirationAge = Double.POSITIVE_INFINITY;
    }

    private final Waxman graph;
    private final Rule rule;
    private final int room;
    private final List<Cache> caches = new ArrayList<>();
    private final List<BitSet> holders = new ArrayList<>();
    private final int[] gateways;
    private final SplittableRandom random;
    private long now;
    private long hits;
    private long hops;

    private PathExperiment(Waxman graph, Rule rule, int objects, double cachedShare, long seed) {
        this.graph = graph;
        this.rule = rule;
        room = (int) Math.max(cachedShare * objects / graph.size(), 1);
        random = new SplittableRandom(seed);
        gateways = random.ints(objects, 0, graph.size()).toArray();
        IntStream.range(0, graph.size()).forEach(node -> caches.add(new Cache()));
        IntStream.range(0, objects).forEach(object -> holders.add(new BitSet()));
    }

    /** The first half of the reads warms the caches. */
    static Result run(Waxman graph, Rule rule, int objects, double cachedShare, int reads, long seed) {
        PathExperiment experiment = new PathExperiment(graph, rule, objects, cachedShare, seed);
        ZipfDistribution ranks = new ZipfDistribution(new Well512a(seed), objects, EXPONENT);
        for (int half = 0; half < 2; half++) {
            experiment.hits = 0;
            experiment.hops = 0;
            for (int i = 0; i < reads / 2; i++) {
                experiment.read(experiment.random.nextInt(graph.size()), ranks.sample() - 1);
            }
        }
        return new Result(2.0 * experiment.hits / reads, 2.0 * experiment.hops / reads);
    }

    private void read(int reader, int object) {
        now++;
        int holder = graph.nearest(reader, holders.get(object));
        boolean hit = holder != Waxman.NONE;
        List<Integer> path = graph.path(reader, hit ? holder : gateways[object]);
        int length = path.size() - 1 + (hit ? 0 : HOPS_TO_SERVER);
        hits += hit ? 1 : 0;
        hops += length;
        path.forEach(stop -> caches.get(stop).seen.merge(object, 1, Integer::sum));
        List<Integer> stops = hit ? path.subList(0, path.size() - 1) : path;
        for (int stop : choose(object, stops, length, holder)) {
            store(stops.get(stop), object);
        }
        if (hit) {
            store(holder, object);
        }
    }

    private List<Integer> choose(int object, List<Integer> stops, int length, int holder) {
        IntStream all = IntStream.range(0, stops.size());
        return switch (rule) {
            case LRU -> all.boxed().toList();
            case MODULO ->
                all.filter(stop -> (length - stop) % MODULO_RADIUS == 0).boxed().toList();
            case EXPIRATION_AGE ->
                all.limit(1)
                        .filter(stop -> holder == Waxman.NONE
                                || caches.get(stops.get(stop)).expirationAge > caches.get(holder).expirationAge)
                        .boxed()
                        .toList();
            case GRAPH -> solve(object, stops, length);
        };
    }

    private List<Integer> solve(int object, List<Integer> stops, int length) {
        double[] rates = new double[stops.size()];
        double[] costs = new double[stops.size()];
        double[] positions = new double[stops.size() + 1];
        for (int i = 0; i < stops.size(); i++) {
            rates[i] = Math.max(seen(stops.get(i), object) - (i == 0 ? 0 : seen(stops.get(i - 1), object)), 0);
            costs[i] = evictionCost(stops.get(i));
            positions[i] = i;
        }
        positions[stops.size()] = length;
        return PathSolver.solve(rates, costs, positions);
    }

    /** The reads that the node has seen of its next victim, times the hops to the next nearest instance. */
    private double evictionCost(int node) {
        Map<Integer, Long> entries = caches.get(node).usedAt;
        if (entries.size() < room) {
            return 0;
        }
        int victim = entries.keySet().iterator().next();
        BitSet others = (BitSet) holders.get(victim).clone();
        others.clear(node);
        int next = graph.nearest(node, others);
        int far = next == Waxman.NONE ? graph.hops(node, gateways[victim]) + HOPS_TO_SERVER : graph.hops(node, next);
        return (double) seen(node, victim) * far;
    }

    private int seen(int node, int object) {
        return caches.get(node).seen.getOrDefault(object, 0);
    }

    private void store(int node, int object) {
        Cache cache = caches.get(node);
        cache.usedAt.remove(object);
        cache.usedAt.put(object, now);
        holders.get(object).set(node);
        if (cache.usedAt.size() > room) {
            Map.Entry<Integer, Long> victim = cache.usedAt.entrySet().iterator().next();
            double age = now - victim.getValue();
            cache.expirationAge = Double.isInfinite(cache.expirationAge) ? age : 0.9 * cache.expirationAge + 0.1 * age;
            holders.get(victim.getKey()).clear(node);
            cache.usedAt.remove(victim.getKey());
        }
    }
}

package dev.cachescale.tools.simulate.copies;

import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Key;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.simulate.copies.ModelFleet.Node;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * HFOCC's experiment: peers that stream media, and turn a request away when they are overloaded.
 *
 * <p>From the paper: 200 peers of which 80% are online, each with room for 15 ± 2 streams; 5,000 objects of one size, of
 * which the caches hold 60%; a request tries the home node, then the holders in order. It gives no playing time, so that
 * is set to make the baseline turn away about what the paper's does. Peers do not come and go here, and a cache evicts
 * its least requested object.
 */
final class LoadExperiment {
    private static final int PEERS = 160;
    private static final int OBJECTS = 5000;
    private static final double CACHED_SHARE = 0.6;
    private static final double REQUESTS_PER_SECOND = 2.0 * PEERS;
    private static final double PLAY_SECONDS = 1.5;
    private static final long STREAM_BYTES_PER_SECOND = 1_000_000;
    private static final double HIGH = 0.8;

    /** Shares of all requests, once the workload has changed and the fleet has had two windows to follow. */
    record Result(double accepted, double turnedAway, int copies) {}

    private static final class Peer {
        final ArrayDeque<Double> streamEnds = new ArrayDeque<>();
        final Set<Key> cached = new LinkedHashSet<>();
        final double streams;
        final long room;

        Peer(SplittableRandom random) {
            streams = random.nextGaussian(15, 2);
            room = Math.round(random.nextGaussian(1, 0.1) * CACHED_SHARE * OBJECTS / PEERS);
        }

        double load(double now) {
            while (!streamEnds.isEmpty() && streamEnds.element() <= now) {
                streamEnds.remove();
            }
            return streamEnds.size() / streams;
        }
    }

    private final ModelFleet fleet;
    private final SplittableRandom random;
    private final Map<Node, Peer> peers = new HashMap<>();
    private final Map<Key, Integer> requested = new HashMap<>();
    private long requests;
    private long accepted;
    private long turnedAway;

    private LoadExperiment(ModelFleet fleet, long seed) {
        this.fleet = fleet;
        random = new SplittableRandom(seed);
        for (Node node : fleet.nodes) {
            Peer peer = new Peer(random);
            peers.put(node, peer);
            node.capacity = (long) (peer.streams * STREAM_BYTES_PER_SECOND);
        }
    }

    /** Runs Zipf 0.8 for a window, then the given workload for two windows and {@code seconds} that are measured. */
    static Result run(boolean copies, double exponent, double crowdShare, int seconds, long seed) {
        long bytes = (long) (PLAY_SECONDS * STREAM_BYTES_PER_SECOND);
        try (ModelFleet fleet = new ModelFleet(
                        Collections.nCopies(PEERS, ""), HotKeys.DEFAULTS, ReadCounter.COUNTERS, bytes, seed);
                KeySequence before = KeySequence.zipf(OBJECTS, 0.8, seed);
                KeySequence after = KeySequence.zipf(OBJECTS, exponent, seed + 1)) {
            LoadExperiment experiment = new LoadExperiment(fleet, seed);
            int window = (int) (HotKeys.DEFAULTS.windowMillis() / 1000);
            for (int second = 0; second < 3 * window + seconds; second++) {
                experiment.play(
                        second,
                        second < window ? before : after,
                        second < window ? 0 : crowdShare,
                        second >= 3 * window);
                if (copies) {
                    experiment.placeCopies(second + 1);
                }
            }
            return new Result(
                    (double) experiment.accepted / experiment.requests,
                    (double) experiment.turnedAway / experiment.requests,
                    fleet.copies());
        }
    }

    private void play(int second, KeySequence keys, double crowdShare, boolean measured) {
        for (double now = second + gap(); now < second + 1; now += gap()) {
            String name = random.nextDouble() < crowdShare ? "crowd:" + random.nextInt(2) : keys.next();
            Key key = new Key(Objects.requireNonNull(name).getBytes(StandardCharsets.US_ASCII));
            Node home = fleet.owner(key);
            fleet.count(home, key, "");
            requested.merge(key, 1, Integer::sum);
            boolean hit = peer(home).cached.contains(key);
            boolean served = hit && serve(key, home, now);
            keep(peer(home), key);
            if (measured) {
                requests++;
                accepted += served ? 1 : 0;
                turnedAway += hit && !served ? 1 : 0;
            }
        }
    }

    private boolean serve(Key key, Node home, double now) {
        List<Node> instances = new ArrayList<>(List.of(home));
        fleet.holders(key).forEach(id -> instances.add(fleet.node(id)));
        for (Node instance : instances) {
            Peer peer = peer(instance);
            if (peer.cached.contains(key) && peer.load(now) <= HIGH) {
                peer.streamEnds.add(now + PLAY_SECONDS);
                return true;
            }
        }
        return false;
    }

    private void placeCopies(double now) {
        fleet.nodes.forEach(node -> node.load = (node.load + peer(node).load(now)) / 2);
        fleet.nextRound();
        for (Node node : fleet.nodes) {
            peer(node)
                    .cached
                    .removeIf(key -> !fleet.owner(key).equals(node)
                            && !fleet.holders(key).contains(node.member.id()));
            node.lists.forEach((key, list) -> list.all().forEach(holder -> keep(peer(fleet.node(holder)), key)));
        }
    }

    private void keep(Peer peer, Key key) {
        if (peer.cached.add(key) && peer.cached.size() > peer.room) {
            peer.cached.remove(
                    Collections.min(peer.cached, Comparator.comparingInt(other -> requested.getOrDefault(other, 0))));
        }
    }

    private Peer peer(Node node) {
        return Objects.requireNonNull(peers.get(node));
    }

    private double gap() {
        return random.nextExponential() / REQUESTS_PER_SECOND;
    }
}

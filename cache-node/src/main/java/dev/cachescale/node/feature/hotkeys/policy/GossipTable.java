package dev.cachescale.node.feature.hotkeys.policy;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The newest gossip state that one node has of each other. Two nodes reconcile theirs by trading digests. */
public final class GossipTable {
    /** How many peers a node picks each round. A fleet of four is then told in one round, and one of 1,000 in five. */
    public static final int FANOUT = 3;

    /** A node whose state is not renewed for this many rounds is taken to be out of reach. */
    private static final int ROUNDS_TO_LIVE = 10;

    private record Heard(GossipState state, long round) {}

    private final Map<String, Heard> heard = new LinkedHashMap<>();
    private long round;

    /** The time between a node's rounds of gossip and placement. */
    public static long roundNanos(long windowMillis) {
        return Math.min(Math.max(windowMillis / 8, 200), 1000) * 1_000_000;
    }

    /** Begins a round, and forgets nodes that have left. */
    public void nextRound(Set<String> members) {
        round++;
        heard.keySet().retainAll(members);
    }

    /** Returns whether it is newer than the state known. */
    public boolean take(GossipState state) {
        if (!lacks(state.node(), state.sequence())) {
            return false;
        }
        heard.put(state.node(), new Heard(state, round));
        return true;
    }

    public boolean lacks(String node, long sequence) {
        Heard known = heard.get(node);
        return known == null || known.state.sequence() < sequence;
    }

    public List<GossipState> live() {
        return heard.values().stream()
                .filter(known -> round - known.round <= ROUNDS_TO_LIVE)
                .map(Heard::state)
                .toList();
    }

    /** The sequence number of each node's state. */
    public Map<String, Long> digest() {
        Map<String, Long> digest = new LinkedHashMap<>();
        heard.forEach((node, known) -> digest.put(node, known.state.sequence()));
        return digest;
    }

    public List<GossipState> newerThan(Map<String, Long> digest) {
        return live().stream()
                .filter(state -> state.sequence() > digest.getOrDefault(state.node(), Long.MIN_VALUE))
                .toList();
    }
}

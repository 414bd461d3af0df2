package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * The fleet as an owner sees it when it places copies: all gossip states, merged.
 *
 * @param nodes the gossip states of the active members that have been heard from
 * @param reads all, a second
 * @param demands for the keys that this node owns, the most read first
 */
public record FleetLoad(
        Map<String, Member> members,
        Sites sites,
        Map<String, GossipState> nodes,
        double reads,
        double meanLoad,
        List<Demand> demands) {

    public static FleetLoad of(
            List<GossipState> states, Map<String, Member> members, Sites sites, Predicate<Key> owned) {
        Map<String, GossipState> nodes = new LinkedHashMap<>();
        Map<Key, Demand> demands = new LinkedHashMap<>();
        double reads = 0;
        for (GossipState state : states) {
            Member member = members.get(state.node());
            if (member != null && member.state() == Member.State.ACTIVE) {
                nodes.put(state.node(), state);
            }
            reads += state.reads();
            for (ReadRate count : state.counts()) {
                if (owned.test(count.key())) {
                    demands.computeIfAbsent(count.key(), Demand::new).add(state.node(), count);
                }
            }
        }
        return new FleetLoad(
                members,
                sites,
                nodes,
                reads,
                nodes.values().stream().mapToDouble(GossipState::load).average().orElse(0),
                demands.values().stream()
                        .sorted(Comparator.comparingDouble(Demand::total).reversed())
                        .toList());
    }

    /** A node that is leaving or silent counts as full. */
    double load(String node) {
        GossipState state = nodes.get(node);
        return state == null ? 1 : state.load();
    }

    String siteOf(String node) {
        Member member = members.get(node);
        return member == null ? "" : member.site();
    }
}

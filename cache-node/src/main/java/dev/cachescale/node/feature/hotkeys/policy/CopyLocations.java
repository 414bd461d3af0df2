package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.BloomFilter;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * Where the whole fleet's copies are, from all gossip states.
 *
 * @param entries in order of key
 * @param map the same for clients that pick their own nodes, which use only database 0
 */
public record CopyLocations(List<Entry> entries, CopyMap map) {
    public static final CopyLocations EMPTY = new CopyLocations(List.of(), CopyMap.NONE);

    /**
     * One key's copies.
     *
     * @param holders the nodes that are to keep one
     * @param servers those of them to which others send reads
     */
    public record Entry(Key key, Set<String> holders, List<Member> servers) {}

    public static CopyLocations of(List<GossipState> states, Map<String, Member> members, Sites sites) {
        Map<Key, Placement> placements = new TreeMap<>();
        for (GossipState state : states) {
            for (Placement placement : state.placements()) {
                placements.merge(placement.key(), placement, (a, b) -> a.epoch() >= b.epoch() ? a : b);
            }
        }
        List<Entry> entries = new ArrayList<>();
        List<Long> sited = new ArrayList<>();
        Map<Key, List<String>> spread = new HashMap<>();
        placements.forEach((key, placement) -> {
            Set<String> holders = new TreeSet<>(placement.holders());
            List<Member> servers = new ArrayList<>();
            for (String id : holders) {
                Member holder = members.get(id);
                if (holder != null && holder.equals(sites.holder(key, holder.site()))) {
                    if (key.database() == 0) {
                        sited.add(key.hashWith(holder.site()));
                    }
                    servers.add(holder);
                } else if (holder != null && placement.shed().contains(id)) {
                    servers.add(holder);
                }
            }
            if (key.database() == 0 && !placement.shed().isEmpty()) {
                spread.put(key, servers.stream().map(Member::id).toList());
            }
            entries.add(new Entry(key, holders, servers));
        });
        return new CopyLocations(entries, new CopyMap(BloomFilter.of(sited), spread));
    }
}

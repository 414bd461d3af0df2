package dev.cachescale.tools.simulate.copies;

import dev.cachescale.node.feature.hotkeys.policy.Candidate;
import dev.cachescale.node.feature.hotkeys.policy.CopyLocations;
import dev.cachescale.node.feature.hotkeys.policy.Demand;
import dev.cachescale.node.feature.hotkeys.policy.FleetLoad;
import dev.cachescale.node.feature.hotkeys.policy.GossipState;
import dev.cachescale.node.feature.hotkeys.policy.GossipTable;
import dev.cachescale.node.feature.hotkeys.policy.HolderList;
import dev.cachescale.node.feature.hotkeys.policy.Placement;
import dev.cachescale.node.feature.hotkeys.policy.Policies;
import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.node.feature.hotkeys.policy.ReadRate;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import dev.cachescale.protocol.Slots;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Nodes that count, gossip and place copies in rounds of one second, as real ones do at a window of 8 s or more. */
final class ModelFleet implements AutoCloseable {
    private static final long ROUND_NANOS = 1_000_000_000;

    /** One node's part. The experiment sets its load and capacity. */
    static final class Node {
        final Member member;
        final ReadCounter counter;
        final GossipTable states = new GossipTable();
        final Map<Key, HolderList> lists = new LinkedHashMap<>();
        double load;
        long capacity = Long.MAX_VALUE;

        Node(Member member, int counters) {
            this.member = member;
            counter = new ReadCounter(counters, 0);
        }
    }

    final List<Node> nodes = new ArrayList<>();

    private final Map<String, Node> byId = new HashMap<>();
    private final Map<String, Member> members = new LinkedHashMap<>();
    private final Map<Key, Node> hotOwners = new HashMap<>();
    private final Buffer scratch = new Buffer(new BufferBudget(Long.MAX_VALUE));
    private final HotKeys settings;
    private final long valueBytes;
    private final Sites sites;
    private final SplittableRandom random;
    private long round;

    /** One node for each entry of {@code siteOfNode}. Slots are dealt to them in turn. */
    ModelFleet(List<String> siteOfNode, HotKeys settings, int counters, long valueBytes, long seed) {
        this.settings = settings;
        this.valueBytes = valueBytes;
        random = new SplittableRandom(seed);
        for (String site : siteOfNode) {
            String id = Long.toHexString(random.nextLong());
            Member member = new Member(id, id, Endpoint.standard("127.0.0.1", false), 1, "", site, Member.State.ACTIVE);
            Node node = new Node(member, counters);
            nodes.add(node);
            byId.put(id, node);
            members.put(id, member);
        }
        sites = new Sites(members.values(), settings.links());
    }

    Node node(String id) {
        return Objects.requireNonNull(byId.get(id));
    }

    Node owner(Key key) {
        return nodes.get(Slots.of(key.bytes()) % nodes.size());
    }

    /** The key's holders, as its owner has them now, the most recently useful first. */
    List<String> holders(Key key) {
        HolderList list = owner(key).lists.get(key);
        return list == null ? List.of() : list.all();
    }

    int copies() {
        return nodes.stream()
                .flatMap(node -> node.lists.values().stream())
                .mapToInt(list -> list.all().size())
                .sum();
    }

    void count(Node at, Key key, String site) {
        scratch.truncate(0);
        at.counter.add(0, scratch.put(key.bytes()).address(), key.bytes().length, site, true, 1);
    }

    FleetMap fleetMap() {
        List<FleetMap.Owner> owners = IntStream.range(0, Slots.COUNT)
                .mapToObj(slot ->
                        new FleetMap.Owner(nodes.get(slot % nodes.size()).member.id(), 1))
                .toList();
        return new FleetMap(1, List.copyOf(members.values()), owners, settings.links());
    }

    /** What that node would tell a client, from what gossip has brought it. */
    CopyMap copyMap(Node asked) {
        return CopyLocations.of(asked.states.live(), members, sites).map();
    }

    void nextRound() {
        long now = ++round * ROUND_NANOS;
        for (Node node : nodes) {
            place(node, now);
            node.counter.advance(now, settings.windowMillis() * 1_000_000);
            List<Placement> placements = new ArrayList<>();
            node.lists.forEach((key, list) -> placements.add(new Placement(key, 1, list.all(), list.shed())));
            List<ReadRate> counts = ReadRate.merge(node.counter.hot(now));
            node.states.nextRound(members.keySet());
            node.states.take(
                    new GossipState(node.member.id(), round, node.load, node.counter.rate(now), 0, counts, placements));
        }
        for (Node node : nodes) {
            for (int i = 0; i < GossipTable.FANOUT; i++) {
                GossipTable peer = nodes.get(random.nextInt(nodes.size())).states;
                peer.newerThan(node.states.digest()).forEach(node.states::take);
                node.states.newerThan(peer.digest()).forEach(peer::take);
            }
        }
    }

    @Override
    public void close() {
        scratch.close();
    }

    private void place(Node node, long now) {
        FleetLoad fleetLoad = FleetLoad.of(
                node.states.live(),
                members,
                sites,
                key -> hotOwners.computeIfAbsent(key, this::owner).equals(node));
        Map<Key, Demand> demands = new LinkedHashMap<>();
        fleetLoad.demands().forEach(demand -> demands.put(demand.key(), demand));
        node.lists.keySet().forEach(key -> demands.computeIfAbsent(key, Demand::new));
        int rank = 0;
        for (Demand demand : demands.values()) {
            HolderList list = node.lists.computeIfAbsent(demand.key(), key -> new HolderList());
            Candidate candidate = new Candidate(demand, node.member.id(), rank++, valueBytes, 0, node.capacity);
            Policies.place(list, candidate, fleetLoad, settings, now);
        }
        node.lists.values().removeIf(HolderList::isEmpty);
    }
}

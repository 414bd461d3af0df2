package dev.cachescale.operator.plan.rollout;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.rollout.RolloutInput.PoolMember;
import dev.cachescale.operator.plan.rollout.RolloutInput.Removal;
import dev.cachescale.operator.plan.rollout.RolloutInput.StoppingMember;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** A {@link RolloutInput} whose fields tests set. A node's name is also its id, and each member owns one partition. */
final class RolloutFixture {
    static final long GIB = 1L << 30;

    /** A pool, which by default has had its wanted size and wants revision "v1". */
    final class Pool {
        final String name;
        int wanted;
        int reached;
        /** Null once the pool is removed from the spec. */
        String revision = "v1";

        long memory = GIB;
        final List<Node> members = new ArrayList<>();
        final List<Node> starting = new ArrayList<>();

        private Pool(String name, int size) {
            this.name = name;
            this.wanted = size;
            this.reached = size;
        }

        /** Adds a member of the pool's present revision and memory. */
        Node join(String id) {
            members.add(new Node(id, this));
            return nodes.get(id);
        }

        Node start(String id) {
            starting.add(new Node(id, this));
            return nodes.get(id);
        }
    }

    final class Node {
        final String id;
        final Pool pool;
        final String revision;
        final long memory;
        String host;
        String site = "";
        boolean ownsPartition = true;
        long bytes = 100;
        boolean hostDraining;
        boolean hasAddress = true;
        String problem = "";
        Member.State state = Member.State.ACTIVE;

        private Node(String id, Pool pool) {
            this.id = id;
            this.host = "host-" + id;
            this.pool = pool;
            this.revision = pool.revision;
            this.memory = pool.memory;
            nodes.put(id, this);
        }

        Instance instance() {
            return new Instance(
                    id,
                    pool.name,
                    revision,
                    hasAddress ? endpoint() : null,
                    host,
                    site,
                    false,
                    hostDraining,
                    false,
                    problem);
        }

        private Endpoint endpoint() {
            return Endpoint.standard(id + ".invalid", false);
        }

        private Member member() {
            return new Member(id, id, endpoint(), 1, host, site, state);
        }

        private NodeView view() {
            return new NodeView(id, id, pool.name, new Capacity(memory, 1000, 1), host, site, Role.STAYING, null);
        }
    }

    List<String> sites = List.of();
    boolean paused;
    boolean consolidate;
    boolean mayEvict;
    Removal removal = Removal.NONE;
    Set<String> chosenToLeave = Set.of();
    Optional<Relocation> relocation = Optional.empty();
    final List<Dismissal> unusable = new ArrayList<>();

    private final List<Pool> pools = new ArrayList<>();
    private final Map<String, Node> nodes = new HashMap<>();
    private final Map<Node, Duration> stopping = new LinkedHashMap<>();

    /** Adds a pool that has exactly these members, and wants as many. */
    Pool pool(String name, String... members) {
        Pool pool = new Pool(name, members.length);
        Arrays.stream(members).forEach(pool::join);
        pools.add(pool);
        return pool;
    }

    Node node(String id) {
        return nodes.get(id);
    }

    /** Makes the member one whose pod was deleted so long ago. */
    void stopping(String id, Duration since) {
        node(id).pool.members.remove(node(id));
        stopping.put(node(id), since);
    }

    void remove(String id) {
        node(id).pool.members.remove(node(id));
    }

    RolloutPlan plan() {
        List<Node> members = Stream.concat(
                        pools.stream().flatMap(pool -> pool.members.stream()), stopping.keySet().stream())
                .toList();
        Snapshot fleet = new Snapshot(
                members.stream().map(Node::view).toList(),
                members.stream()
                        .filter(node -> node.ownsPartition)
                        .map(node -> new PartitionView(new Route(node.id, 1, List.of()), node.bytes, 0, 0))
                        .toList(),
                new Storage(false, true),
                Duration.ofSeconds(30));
        return RolloutPlanner.plan(new RolloutInput(
                new RolloutInput.Policy(sites, paused, consolidate, mayEvict),
                pools.stream().map(RolloutFixture::input).toList(),
                stopping.entrySet().stream()
                        .map(it -> new StoppingMember(it.getKey().member(), it.getValue()))
                        .toList(),
                unusable,
                removal,
                chosenToLeave,
                relocation,
                fleet));
    }

    private static RolloutInput.Pool input(Pool pool) {
        return new RolloutInput.Pool(
                pool.name,
                Optional.ofNullable(pool.revision),
                pool.memory,
                pool.wanted,
                pool.reached,
                pool.members.stream()
                        .map(node -> new PoolMember(node.member(), node.instance()))
                        .toList(),
                pool.starting.stream().map(Node::instance).toList());
    }
}

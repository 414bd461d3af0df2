package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.RoutingTable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** One fleet with its two operators and its clients, and all that they run on. */
final class World implements AutoCloseable {
    static final String UID = "simulated";
    static final List<String> OPERATOR_HOSTS = List.of("operator-host-0", "operator-host-1");

    private static final Instant EPOCH = Instant.parse("2030-01-01T00:00:00Z");
    private static final long TIMEOUT = 240 * SECOND;

    final Timeline time;
    final InjectedBug bug;
    final SimNetwork net;
    final ControlPlane control;
    final SimCluster cluster;
    final Clients clients;
    final List<SimOperator> operators = new ArrayList<>();

    /** Which nodes cannot reach which on the peer port, although all else passes. */
    BiPredicate<SimNode, SimNode> peerFirewall = (from, to) -> false;

    /** Whether each table must have a backup in sync for every partition. */
    boolean alwaysBackedUp;

    private final Spec fields = new Spec();
    private final Map<Long, RoutingTable> tables = new HashMap<>();
    private final Map<String, Integer> formatLevels = new HashMap<>();
    private final List<SimNode> dead = new ArrayList<>();
    private final Buffer scratch = new Buffer(new BufferBudget(Long.MAX_VALUE));
    private FleetSpec spec;
    private RoutingTable newest = RoutingTable.NONE;
    private FrameType awaitedFrame;
    private BiConsumer<SimNode, SimNode> onFrame;
    private int operatorsStarted;

    World(long seed, InjectedBug bug, BiConsumer<Spec, Timeline> setUp) {
        time = new Timeline(seed);
        this.bug = bug;
        setUp.accept(fields, time);
        spec = fields.resolve(1);
        net = new SimNetwork(time);
        control = new ControlPlane(time);
        cluster = new SimCluster(this);
        clients = new Clients(this);
        OPERATOR_HOSTS.forEach(this::startOperator);
    }

    /** Runs a scenario in a new world, and returns the log. A failure has the title, and carries the log. */
    static List<String> play(
            String title, long seed, InjectedBug bug, BiConsumer<Spec, Timeline> setUp, Consumer<World> scenario) {
        try (World world = new World(seed, bug, setUp)) {
            try {
                scenario.accept(world);
                return world.time.log();
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError(
                        title + ": " + e.getMessage() + "\nrun it again with -Dseed=" + seed + "\n"
                                + String.join("\n", world.time.log()),
                        e);
            }
        }
    }

    FleetSpec spec() {
        return spec;
    }

    Spec fields() {
        return fields;
    }

    void edit(Consumer<Spec> change) {
        change.accept(fields);
        spec = fields.resolve(spec.generation() + 1);
        operators.forEach(SimOperator::wake);
    }

    Instant now() {
        return EPOCH.plusNanos(time.now());
    }

    void startOperator(String host) {
        operators.add(new SimOperator(this, "operator-" + ++operatorsStarted, host));
    }

    void kill(SimOperator operator) {
        operator.process.kill();
        operators.remove(operator);
    }

    Optional<FleetStatus> status() {
        return leading().flatMap(leader -> leader.loop.status());
    }

    FleetOverview overview() {
        return leading().flatMap(leader -> leader.loop.overview()).orElseThrow();
    }

    /** The bytes of each node's own partitions, by its name, once the operator has had the time to hear of them all. */
    Map<String, Long> ownedBytes() {
        time.runFor(5 * SECOND);
        return overview().partitions().stream()
                .collect(Collectors.groupingBy(
                        FleetOverview.Partition::owner, Collectors.summingLong(FleetOverview.Partition::bytes)));
    }

    /** The newest table that any node was sent. */
    RoutingTable table() {
        return newest;
    }

    /** Whether the fleet matches its spec, with nothing under way. */
    boolean settled() {
        FleetStatus status = status().orElse(null);
        if (status == null
                || status.observedGeneration() != spec.generation()
                || !status.ready().holds()
                || status.stalled().holds()
                || status.routingVersion() != newest.version()
                || cluster.pods().size() != status.desiredNodes()) {
            return false;
        }
        List<SimNode> nodes = cluster.nodes();
        return nodes.size() == status.desiredNodes()
                && cluster.pods().stream().noneMatch(pod -> pod.deleting || cluster.cordoned.contains(pod.host))
                && nodes.stream()
                        .allMatch(
                                it -> it.node.ready() && it.node.view().table().version() == newest.version())
                && overview().stable();
    }

    void settle() {
        await("the fleet to settle", this::settled);
    }

    void await(String what, BooleanSupplier condition) {
        if (!time.runUntil(condition, TIMEOUT)) {
            throw new AssertionError(
                    "waited in vain for " + what + "; the status is " + status() + " and the table " + newest);
        }
    }

    /** Runs the action once, when a frame of this type is next sent: it is on its way, and has not arrived. */
    void onNext(FrameType type, BiConsumer<SimNode, SimNode> action) {
        awaitedFrame = type;
        onFrame = action;
    }

    void frameSent(byte code, SimNode from, SimNode to) {
        if (awaitedFrame != null && awaitedFrame.code() == code) {
            BiConsumer<SimNode, SimNode> action = onFrame;
            awaitedFrame = null;
            time.after(0, () -> action.accept(from, to));
        }
        if (code == FrameType.ACCEPTED.code()) {
            time.after(1, clients::probeOwners);
        }
    }

    boolean peersBlocked(SimNode from, SimNode to) {
        return peerFirewall.test(from, to);
    }

    void started(SimNode node) {
        formatLevels.put(node.id, node.node.identity().formatLevel());
    }

    /** Checks each table that an operator sends. */
    void checkSentTable(RoutingTable table) {
        if (table != null
                && table.members().stream().anyMatch(member -> formatLevels.get(member.id()) < table.formatLevel())) {
            fail(new AssertionError("a member lacks the table's format level: " + table));
        }
        RoutingTable known = table == null ? null : tables.putIfAbsent(table.version(), table);
        if (known != null && !known.equals(table) && related(known, table)) {
            fail(new AssertionError("two tables have the version " + table.version()));
        }
        if (table != null && (table.version() > newest.version() || !(related(newest, table) || anyRuns(newest)))) {
            newest = table;
            if (alwaysBackedUp
                    && !table.routes().stream()
                            .allMatch(route -> route.backups().stream().anyMatch(Backup::inSync))) {
                fail(new AssertionError("a planned change left a partition without a backup: " + table));
            }
        }
    }

    /** Fails the run from a place whose exceptions the code under test would swallow. */
    void fail(Throwable cause) {
        time.after(0, () -> {
            throw new AssertionError(cause.getMessage(), cause);
        });
    }

    /** Copies bytes off the heap, where they stay until the next call. */
    long offHeap(byte[] bytes) {
        scratch.truncate(0);
        return scratch.put(bytes).address();
    }

    void freeLater(SimNode node) {
        dead.add(node);
        time.after(MILLI, () -> {
            clients.lost(node);
            dead.remove(node);
            node.node.close();
        });
    }

    @Override
    public void close() {
        cluster.nodes().forEach(node -> node.node.close());
        dead.forEach(node -> node.node.close());
        scratch.close();
    }

    /** A fleet that has lost its table and all its nodes starts anew, versions and all. */
    private static boolean related(RoutingTable one, RoutingTable other) {
        return one.members().stream()
                .anyMatch(member -> other.member(member.id()).isPresent());
    }

    private boolean anyRuns(RoutingTable table) {
        return cluster.nodes().stream().anyMatch(node -> table.member(node.id).isPresent());
    }

    private Optional<SimOperator> leading() {
        return Optional.ofNullable(control.leader()).filter(leader -> leader.process.running());
    }
}

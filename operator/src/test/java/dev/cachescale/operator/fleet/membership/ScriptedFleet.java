package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.MILLI;

import dev.cachescale.operator.fleet.Specs;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.NodeSessions;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.Usage;
import dev.cachescale.protocol.Versions;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * A fleet whose nodes answer as a test tells them to, with real sessions and a real stored state. Node "a" has the id
 * "a" and runs in the instance "pod-a". The test supplies the controller under test as a {@link Step}.
 */
final class ScriptedFleet implements Platform, Time {
    static final int PARTITIONS = 12;
    static final long TICK = 100 * MILLI;

    private static final String UID = "uid";
    private static final FleetSpec SPEC = Specs.of(1, PARTITIONS);

    /** What one step of the loop decides. */
    interface Step {
        void run(ObservedState observed, StateBuilder builder);
    }

    /** How one node behaves. Tests set its fields. */
    static final class Node {
        String id;
        boolean silent;
        boolean busy;
        /** Whether it has stopped applying new tables, while it still answers. */
        boolean lagging;

        boolean ended;
        /** Whether the platform still lists its instance. */
        boolean listed = true;
        /** The peers that ask it for leases. */
        List<String> heardFrom = List.of();

        private long tableVersion = Versions.NONE;

        private Node(String id) {
            this.id = id;
        }
    }

    final EventRecorder events = new EventRecorder(this, this);
    private final Map<String, Node> byInstance = new LinkedHashMap<>();
    private NodeSessions sessions = new NodeSessions(UID);
    private FleetState state = FleetState.blank(1, false);
    private long now;

    /** A formed fleet whose nodes own the partitions in turn, and have all acknowledged its table. */
    ScriptedFleet(String... ids) {
        admit(ids);
        edit(builder -> builder.assignFirstOwners(IntStream.range(0, PARTITIONS)
                .mapToObj(p -> ids[p % ids.length])
                .toList()));
        run(1, (observed, builder) -> {});
    }

    Node node(String id) {
        return byInstance.get("pod-" + id);
    }

    FleetState state() {
        return state;
    }

    void admit(String... ids) {
        edit(builder -> {
            for (String id : ids) {
                byInstance.put("pod-" + id, new Node(id));
                builder.admit(new Member(id, "pod-" + id, endpoint("pod-" + id), 1, "host", "", Member.State.ACTIVE));
            }
        });
    }

    void silence(String... ids) {
        Arrays.stream(ids).forEach(id -> node(id).silent = true);
    }

    /** Changes the stored state, as other controllers would. */
    void edit(Consumer<StateBuilder> change) {
        StateBuilder builder = new StateBuilder(state);
        change.accept(builder);
        state = builder.build().orElse(state);
        builder.runEffects();
    }

    /** Begins the next term from this state, with nothing heard from any node. */
    void newLeader(FleetState found) {
        state = found.inNextTerm();
        sessions = new NodeSessions(UID);
    }

    /** Calls the nodes and runs the step once a {@link #TICK}. */
    void run(double seconds, Step step) {
        for (long ticks = Math.round(seconds * Nanos.SECOND / TICK); ticks > 0; ticks--) {
            step(step);
        }
    }

    void step(Step step) {
        ObservedState observed = observe();
        edit(builder -> step.run(observed, builder));
    }

    /** Lets one tick pass, in which each node that can is sent the stored table and answers. */
    ObservedState observe() {
        now += TICK;
        sessions.track(instances(), state.table().members());
        for (NodeSession session : sessions.all()) {
            if (session.dueIn(now, TICK) <= 0) {
                session.call((endpoint, sync) -> answer(session.name()), Sync.identify(UID), now);
            }
        }
        sessions.collect(now);
        Map<String, Instance> instances = new LinkedHashMap<>();
        instances().forEach(instance -> instances.put(instance.name(), instance));
        return new ObservedState(now, SPEC, instances, sessions);
    }

    List<String> announced() {
        return events.decisions().stream()
                .map(it -> it.reason() + ": " + it.message())
                .toList();
    }

    private CompletableFuture<NodeReport> answer(String instance) {
        Node node = byInstance.get(instance);
        if (node.silent || node.ended) {
            return new CompletableFuture<>();
        }
        if (!node.lagging) {
            node.tableVersion = state.version();
        }
        Usage usage = new Usage(0, 1L << 30, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, List.of(), 0, 0);
        return CompletableFuture.completedFuture(new NodeReport(
                UID,
                node.id,
                instance,
                state.term(),
                node.tableVersion,
                now,
                1,
                true,
                false,
                false,
                node.heardFrom,
                usage,
                List.of(),
                List.of(),
                null,
                null,
                List.of(),
                null,
                node.busy,
                0,
                0));
    }

    private static Endpoint endpoint(String instance) {
        return Endpoint.standard(instance + ".invalid", false);
    }

    @Override
    public List<Instance> instances() {
        return byInstance.entrySet().stream()
                .filter(it -> it.getValue().listed)
                .map(it -> new Instance(
                        it.getKey(),
                        "",
                        "first",
                        endpoint(it.getKey()),
                        "host",
                        "",
                        false,
                        false,
                        it.getValue().ended,
                        ""))
                .toList();
    }

    @Override
    public boolean confirmsEnded(String instance, String host) {
        return byInstance.get(instance).ended;
    }

    @Override
    public List<HostView> hosts() {
        return List.of();
    }

    @Override
    public String start(FleetSpec.Pool pool, Placement placement) {
        throw new AssertionError("nothing under test may start an instance");
    }

    @Override
    public void stop(String instance) {
        throw new AssertionError("nothing under test may stop an instance");
    }

    @Override
    public void allowEviction(boolean allowed) {}

    @Override
    public void announce(Decision decision) {}

    @Override
    public long nanos() {
        return now;
    }

    @Override
    public Instant now() {
        return Instant.EPOCH.plusNanos(now);
    }
}

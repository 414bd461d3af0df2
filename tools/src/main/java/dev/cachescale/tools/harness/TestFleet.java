package dev.cachescale.tools.harness;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.InvalidResourceException;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.LocalFleet;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Slots;
import dev.cachescale.protocol.Sync;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * A fleet as {@code cachescale up} runs it, with handles to change and to break it.
 *
 * <pre>{@code
 * try (TestFleet fleet = TestFleet.start("{nodes: 2, capacity: {memory: 64Mi}}")) {
 *     Connection.once(fleet.plain(), "SET", "k", "v");
 *     fleet.edit("nodes: 4").awaitStable();
 *     fleet.ownerOf("k").kill();
 * }
 * }</pre>
 */
public final class TestFleet implements AutoCloseable {
    /** Nodes on this host skip the optimising compiler, and so leave the cores to a test. Not for benchmarks. */
    public static final Host LIGHT = new Host("localhost", "127.0.0.1", List.of(), List.of("-XX:TieredStopAtLevel=1"));

    private static final Duration PATIENCE = Duration.ofMinutes(3);
    private static final Duration POLL = Duration.ofMillis(25);
    private static final ObjectMapper YAML = new YAMLMapper();

    private final LocalOptions options;
    private final LocalFleet local;
    private final Admission admission = new Admission();
    private final List<Decision> decisions = new CopyOnWriteArrayList<>();
    private ObjectNode spec;

    private TestFleet(String specYaml, LocalOptions options) {
        this.options = options;
        this.spec = merged(YAML.createObjectNode(), specYaml);
        try {
            this.local = new LocalFleet(resource(spec), options, decisions::add);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InvalidResourceException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    /** Starts a fleet of {@link #LIGHT} nodes from the YAML of a {@code spec}, and waits until it is stable. */
    public static TestFleet start(String specYaml) {
        return start(specYaml, lightOptions());
    }

    public static TestFleet start(String specYaml, LocalOptions options) {
        TestFleet fleet = new TestFleet(specYaml, options);
        try {
            fleet.startOperator();
            return fleet.awaitStable();
        } catch (RuntimeException e) {
            fleet.close();
            throw e;
        }
    }

    /** A fleet of {@link #LIGHT} nodes that has none yet, because no operator runs. */
    public static TestFleet withoutOperator(String specYaml) {
        return new TestFleet(specYaml, lightOptions());
    }

    public static LocalOptions lightOptions() {
        return LocalOptions.anyPort().withHosts(List.of(LIGHT));
    }

    /** Applies YAML to the spec as a merge patch: a null removes a field. Returns at once. */
    public TestFleet edit(String patchYaml) {
        ObjectNode next = merged(spec.deepCopy(), patchYaml);
        try {
            local.apply(resource(next));
        } catch (InvalidResourceException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
        spec = next;
        return this;
    }

    private static ObjectNode merged(ObjectNode into, String patchYaml) {
        try {
            return YAML.readerForUpdating(into).readValue(patchYaml);
        } catch (IOException e) {
            throw new IllegalArgumentException("bad YAML: " + patchYaml, e);
        }
    }

    private CacheCluster resource(JsonNode of) throws InvalidResourceException {
        ObjectNode document = YAML.createObjectNode()
                .put("apiVersion", "cachescale.dev/v1alpha1")
                .put("kind", "CacheCluster");
        document.putObject("metadata").put("name", "cache");
        return admission.admit(document.set("spec", of));
    }

    /** The Service's plain port. */
    public Target plain() {
        return target(Host.LOOPBACK.address(), options.port());
    }

    /** The Service's cluster port. */
    public Target cluster() {
        return target(Host.LOOPBACK.address(), options.port() + 1);
    }

    public Target plain(NodeProcess node) {
        return target(node.endpoint().address(), node.endpoint().plainPort());
    }

    public Target cluster(NodeProcess node) {
        return target(node.endpoint().address(), node.endpoint().clusterPort());
    }

    private Target target(String address, int port) {
        Path certificate = local.certificate().orElse(null);
        try {
            return Target.of(address, port)
                    .withPassword(options.password())
                    .withTls(certificate == null ? null : Target.Tls.trusting(certificate, "localhost"));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Those that run, oldest first. */
    public List<NodeProcess> nodes() {
        return local.nodes();
    }

    /** The process of the member with that id. */
    public NodeProcess node(String id) {
        String name = table().member(id).map(Member::name).orElse(id);
        return nodes().stream()
                .filter(node -> node.name().equals(name))
                .findFirst()
                .orElseThrow(() -> new IllegalStateException(name + " does not run"));
    }

    public int partitionOf(String key) {
        return Slots.partitionOf(
                Slots.of(key.getBytes(StandardCharsets.ISO_8859_1)),
                local.spec().partitions());
    }

    public NodeProcess ownerOf(String key) {
        return node(table().routes().get(partitionOf(key)).owner());
    }

    /** Asks the node itself, with its loads and table. Empty if it does not answer within two seconds. */
    public Optional<NodeReport> report(NodeProcess node) {
        return ask(node).join();
    }

    /** The newest that a node has. */
    public RoutingTable table() {
        return nodes().stream().map(this::ask).toList().stream()
                .flatMap(answer -> answer.join().stream())
                .map(NodeReport::table)
                .filter(Objects::nonNull)
                .max(Comparator.comparingLong(RoutingTable::version))
                .orElse(RoutingTable.NONE);
    }

    private CompletableFuture<Optional<NodeReport>> ask(NodeProcess node) {
        NodeCalls calls = local.loopPorts().nodes();
        return calls.sync(node.endpoint(), Sync.identify(local.uid()))
                // Term 0 is older than any leader's, so the call changes nothing.
                .thenCompose(who -> calls.sync(
                        node.endpoint(), new Sync(local.uid(), who.nodeId(), 0, null, null, null, true, true)))
                .thenApply(Optional::of)
                .exceptionally(failure -> Optional.empty())
                .completeOnTimeout(Optional.empty(), 2, TimeUnit.SECONDS);
    }

    /** SIGSTOP. For SIGKILL there is {@link NodeProcess#kill}. */
    public void freeze(NodeProcess node) {
        Programs.signal("STOP", node.pid());
    }

    public void thaw(NodeProcess node) {
        Programs.signal("CONT", node.pid());
    }

    /** Ends the loop, and with it all that it has not stored. The nodes and the Service go on. */
    public void killOperator() {
        local.stopOperator();
    }

    public void startOperator() {
        local.startOperator(local.loopPorts());
    }

    public LocalFleet local() {
        return local;
    }

    public List<Decision> decisions() {
        return List.copyOf(decisions);
    }

    /** The operator's view, at most about a second old. */
    public FleetOverview overview() {
        return awaitOverview("the operator has heard from the nodes", overview -> true);
    }

    /** Waits until the fleet matches its spec and serves, nothing moves, and no other process is left. */
    public TestFleet awaitStable() {
        awaitOverview("the fleet is stable", this::isStable);
        return this;
    }

    public boolean isStable(FleetOverview overview) {
        FleetStatus status = overview.status();
        List<String> names =
                overview.nodes().stream().map(FleetOverview.Node::name).sorted().toList();
        return status.observedGeneration() == local.spec().generation()
                && status.ready().holds()
                && overview.stable()
                && status.readyNodes() == status.desiredNodes()
                && status.nodes() == status.readyNodes()
                && names.equals(nodes().stream().map(NodeProcess::name).sorted().toList())
                && local.serves();
    }

    public FleetOverview awaitOverview(String what, Predicate<FleetOverview> condition) {
        FleetOverview[] found = new FleetOverview[1];
        await(what, () -> {
            local.overview().filter(condition).ifPresent(overview -> found[0] = overview);
            return found[0] != null;
        });
        return found[0];
    }

    /** Waits for up to three minutes. A failure's message has the {@link #diagnostics}. */
    public void await(String what, BooleanSupplier condition) {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - deadline > 0 || Thread.currentThread().isInterrupted()) {
                throw new IllegalStateException("gave up waiting until " + what + "\n" + diagnostics());
            }
            LockSupport.parkNanos(POLL.toNanos());
        }
    }

    /** The status and the decisions so far, for a failure's message. The logs are kept from here on. */
    public String diagnostics() {
        local.keepLogs();
        return decisions.stream()
                        .map(made -> made.time() + " " + made.reason() + ": " + made.message() + "\n")
                        .collect(Collectors.joining())
                + local.overview()
                        .map(overview -> overview.status() + "\n" + overview.moves() + "\n")
                        .orElse("")
                + "the nodes' logs are in " + local.logs();
    }

    @Override
    public void close() {
        local.close();
    }
}

package dev.cachescale.operator.local;

import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.spec.NodePool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs a fleet's nodes as children of this process. Every site is simulated: a node is in the one it was asked for. */
final class ProcessPlatform implements Platform, AutoCloseable {
    private final String fleet;
    private final List<Host> hosts;
    private final WorkFolder folder;
    private final Consumer<Decision> onDecision;
    private final Map<String, NodeProcess> nodes = new LinkedHashMap<>();
    private @Nullable CacheClusterSpec spec;
    private Map<String, String> fleetEnvironment = Map.of();
    private volatile Runnable onChange = () -> {};
    private int started;
    private boolean closed;

    ProcessPlatform(String fleet, List<Host> hosts, WorkFolder folder, Consumer<Decision> onDecision) {
        this.fleet = fleet;
        this.hosts = List.copyOf(hosts);
        this.folder = folder;
        this.onDecision = onDecision;
    }

    /** The spec that nodes are started by from now on, and the variables that all of them get. */
    synchronized void offer(CacheClusterSpec current, Map<String, String> environment) {
        spec = current;
        fleetEnvironment = Map.copyOf(environment);
    }

    void onChange(Runnable listener) {
        onChange = listener;
    }

    synchronized List<NodeProcess> running() {
        return nodes.values().stream().filter(NodeProcess::running).toList();
    }

    @Override
    public synchronized List<Instance> instances() {
        nodes.values().removeIf(NodeProcess::gone);
        return nodes.values().stream().map(NodeProcess::instance).toList();
    }

    /** An instance is listed until its process has been reaped. */
    @Override
    public synchronized boolean confirmsEnded(String instance, String host) {
        return !nodes.containsKey(instance);
    }

    @Override
    public List<HostView> hosts() {
        return List.of();
    }

    @Override
    public synchronized String start(FleetSpec.Pool pool, Placement placement) {
        if (closed || spec == null) {
            throw new IllegalStateException("the fleet is not running");
        }
        Map<String, String> environment =
                new HashMap<>(NodePool.planned(spec, pool, "").environment());
        environment.putAll(fleetEnvironment);
        String name = fleet + "-" + (pool.name().isEmpty() ? "" : pool.name() + "-") + ++started;
        try {
            NodeProcess node = new NodeProcess(
                    name,
                    pool,
                    placement.site(),
                    emptiestHost(),
                    environment,
                    folder.logs().resolve(name + ".log"));
            nodes.put(name, node);
            var unused = node.ending().thenRun(() -> {
                if (node.failed()) {
                    folder.keepLogs();
                }
                onChange.run();
            });
            return name;
        } catch (IOException e) {
            throw new UncheckedIOException("cannot start " + name + ": " + e.getMessage(), e);
        }
    }

    private Host emptiestHost() {
        List<NodeProcess> running = running();
        return hosts.stream()
                .min(Comparator.comparingLong(host -> running.stream()
                        .filter(node -> node.host().equals(host))
                        .count()))
                .orElseThrow();
    }

    @Override
    public synchronized void stop(String instance) {
        NodeProcess node = nodes.get(instance);
        if (node != null) {
            node.stop();
        }
    }

    /** Nothing evicts a local process, so there is no budget to keep. */
    @Override
    public void allowEviction(boolean allowed) {}

    @Override
    public void announce(Decision decision) {
        onDecision.accept(decision);
    }

    @Override
    public synchronized void close() {
        closed = true;
        nodes.values().forEach(NodeProcess::kill);
    }
}

package dev.cachescale.operator.local;

import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.InvalidResourceException;
import dev.cachescale.crds.Problem;
import dev.cachescale.operator.fleet.FleetRunner;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.HttpNodeCalls;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.MemoryTableStore;
import dev.cachescale.operator.fleet.port.PinnedCertificate;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.operator.spec.FleetSpecs;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One CacheCluster on this machine. As on Kubernetes, the nodes, the stored table and the Service do not depend on the
 * operator's loop: the loop can be stopped, and a new one started, while the rest goes on.
 */
public final class LocalFleet implements AutoCloseable {
    private final String name;
    private final LocalOptions options;
    private final String uid = UUID.randomUUID().toString();
    private final String token = UUID.randomUUID() + "-" + UUID.randomUUID();
    private final WorkFolder folder;
    private final Path fleetTls;
    private final ProcessPlatform platform;
    private final LoopPorts loopPorts;
    private final Readiness readiness;
    private final Service service;
    private CacheClusterSpec applied;
    private FleetSpec spec;
    private @Nullable FleetRunner operator;

    /** Opens the Service's ports. Nodes start once an operator does. */
    public LocalFleet(CacheCluster cluster, LocalOptions options, Consumer<Decision> onDecision)
            throws IOException, InvalidResourceException {
        Installation.nodeJar();
        refuse(missingTlsFiles(cluster.getSpec(), options));
        refuse(missingDatabase(cluster.getSpec(), options));
        this.name = cluster.getMetadata().getName();
        this.options = options;
        this.folder = new WorkFolder(name);
        this.fleetTls = folder.certificate("fleet-tls");
        String certificate = Files.readString(fleetTls.resolve(Certificate.CERTIFICATE));
        this.platform = new ProcessPlatform(name, options.hosts(), folder, onDecision);
        this.loopPorts = new LoopPorts(
                platform,
                new MemoryTableStore(),
                new HttpNodeCalls(token, certificate),
                Leadership.ALWAYS,
                Time.SYSTEM);
        this.readiness = new Readiness(platform::running, PinnedCertificate.context(certificate));
        try {
            this.service = new Service(options.port(), readiness::endpoints);
        } catch (IOException e) {
            readiness.close();
            folder.close();
            throw e;
        }
        this.applied = cluster.getSpec();
        this.spec = prepare(1, applied);
    }

    /** Changes the spec, or refuses and leaves all as it was. Returns whether there was a change. */
    public synchronized boolean apply(CacheCluster cluster) throws InvalidResourceException {
        if (!cluster.getMetadata().getName().equals(name)) {
            refuse(List.of(new Problem("metadata.name", "cannot change while the fleet runs; set it back to " + name)));
        }
        refuse(Admission.checkChange(applied, cluster.getSpec()));
        refuse(missingTlsFiles(cluster.getSpec(), options));
        refuse(missingDatabase(cluster.getSpec(), options));
        if (cluster.getSpec().equals(applied)) {
            return false;
        }
        spec = prepare(spec.generation() + 1, cluster.getSpec());
        applied = cluster.getSpec();
        if (operator != null) {
            operator.apply(spec);
        }
        return true;
    }

    private static List<Problem> missingTlsFiles(CacheClusterSpec wanted, LocalOptions options) {
        Path given = options.tlsFolder();
        if (wanted.tls() == null || given == null) {
            return List.of();
        }
        return List.of(given.resolve(Certificate.CERTIFICATE), given.resolve(Certificate.KEY)).stream()
                .filter(file -> !Files.isReadable(file))
                .map(file -> new Problem("spec.tls", "cannot read " + file))
                .toList();
    }

    private static List<Problem> missingDatabase(CacheClusterSpec wanted, LocalOptions options) {
        return wanted.spatial() == null || options.spatialUri() != null
                ? List.of()
                : List.of(new Problem("spec.spatial", "needs the database's URI in " + SpatialSettings.URI_VARIABLE));
    }

    private static void refuse(List<Problem> problems) throws InvalidResourceException {
        if (!problems.isEmpty()) {
            throw new InvalidResourceException(problems);
        }
    }

    /** Readies the platform to start nodes of that spec. */
    private FleetSpec prepare(long generation, CacheClusterSpec wanted) {
        String password = options.password();
        List<String> digests =
                password == null || !wanted.auth().enabled() ? List.of() : List.of(NodeSettings.digest(password));
        Map<String, String> environment = new HashMap<>();
        environment.put(NodeEnvironment.CLUSTER_UID, uid);
        environment.put(NodeEnvironment.TOKEN, token);
        environment.put(NodeEnvironment.FLEET_TLS_DIR, fleetTls.toString());
        if (wanted.tls() != null) {
            environment.put(NodeEnvironment.TLS_DIR, tlsFolder().toString());
        }
        if (wanted.spatial() != null && options.spatialUri() != null) {
            environment.put(SpatialSettings.URI_VARIABLE, options.spatialUri());
        }
        platform.offer(wanted, environment);
        return FleetSpecs.of(generation, wanted, digests, "");
    }

    private Path tlsFolder() {
        Path given = options.tlsFolder();
        return given == null ? folder.certificate("tls") : given.toAbsolutePath();
    }

    /** The certificate that clients see; empty without {@code spec.tls}. */
    public synchronized Optional<Path> certificate() {
        return applied.tls() == null
                ? Optional.empty()
                : Optional.of(tlsFolder().resolve(Certificate.CERTIFICATE));
    }

    public String uid() {
        return uid;
    }

    /** The credential of the peer and control ports. */
    public String token() {
        return token;
    }

    public synchronized FleetSpec spec() {
        return spec;
    }

    public LoopPorts loopPorts() {
        return loopPorts;
    }

    /**
     * Starts a loop that knows nothing yet. It reaches the fleet through {@link #loopPorts}, or a wrapper around them.
     */
    public synchronized void startOperator(LoopPorts through) {
        stopOperator();
        FleetRunner started = FleetRunner.start(name, uid, spec, through, status -> {});
        platform.onChange(started::wake);
        operator = started;
    }

    public synchronized void stopOperator() {
        if (operator != null) {
            operator.close();
            operator = null;
        }
    }

    /** Empty unless an operator runs and has heard from the nodes. */
    public synchronized Optional<FleetOverview> overview() {
        return Optional.ofNullable(operator).flatMap(FleetRunner::overview);
    }

    /** Whether the Service has a node to send clients to. */
    public boolean serves() {
        return !readiness.endpoints().isEmpty();
    }

    /** Those that run, oldest first. */
    public List<NodeProcess> nodes() {
        return platform.running();
    }

    /** The folder of the nodes' logs. It is deleted at the end, unless a node failed or {@link #keepLogs} was called. */
    public Path logs() {
        return folder.logs();
    }

    public void keepLogs() {
        folder.keepLogs();
    }

    @Override
    public synchronized void close() {
        stopOperator();
        readiness.close();
        service.close();
        platform.close();
        folder.close();
    }
}

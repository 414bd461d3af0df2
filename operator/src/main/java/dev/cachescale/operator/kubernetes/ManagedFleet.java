package dev.cachescale.operator.kubernetes;

import static java.util.stream.Collectors.joining;

import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Durations;
import dev.cachescale.crds.Problem;
import dev.cachescale.operator.fleet.FleetRunner;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.port.HttpNodeCalls;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.spec.FleetSpecs;
import io.fabric8.kubernetes.client.readiness.Readiness;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one fleet's loop running on the newest spec that can be followed. A spec that cannot be followed causes a
 * {@link StalledException}, and the loop goes on with the last accepted spec, so faults are still repaired and
 * passwords still rotate.
 */
final class ManagedFleet implements AutoCloseable {
    /** How often the Secrets are read. */
    static final Duration REFRESH = Duration.ofSeconds(5);

    /** How long a Service may take to learn of a ready pod. */
    private static final Duration SERVICE_LAG = Duration.ofSeconds(1);

    private record Loop(FleetRunner runner, PodPlatform platform, NodeCalls nodes, String token) {}

    private final OperatorContext operator;
    private final Admission admission;
    private final OwnedObjects objects;
    private final Credentials credentials;
    private final Runnable onChange;
    private final Lock reconciling = new ReentrantLock();
    private volatile @Nullable Loop loop;
    private boolean closed;
    private @Nullable StalledException stall;
    private FleetStatus.@Nullable Condition announced;
    private long refreshedGeneration = -1;
    private long refreshedAt;
    private long readyPods;
    private long readyPodsSince;

    ManagedFleet(OperatorContext operator, Admission admission, Owner owner, Runnable onChange) {
        this.operator = operator;
        this.admission = admission;
        this.objects = new OwnedObjects(operator.client(), owner);
        this.credentials = new Credentials(objects);
        this.onChange = onChange;
    }

    OwnedObjects objects() {
        return objects;
    }

    /** Runs one reconciliation at a time. The framework may overlap two when a name is deleted and used again. */
    <T> T exclusively(Supplier<T> reconciliation) {
        reconciling.lock();
        try {
            return reconciliation.get();
        } finally {
            reconciling.unlock();
        }
    }

    /** Follows the resource if it can, and otherwise says why not. */
    Optional<StalledException> follow(CacheCluster cluster) {
        long generation = cluster.getMetadata().getGeneration();
        if (generation != refreshedGeneration || System.nanoTime() - refreshedAt >= REFRESH.toNanos() / 2) {
            refresh(generation, cluster.getSpec(), Instant.now());
            refreshedGeneration = generation;
            refreshedAt = System.nanoTime();
        }
        return Optional.ofNullable(stall);
    }

    private void refresh(long generation, CacheClusterSpec wanted, Instant now) {
        InternalSecret state = credentials.load(now);
        try {
            state = accept(wanted, state, now);
            stall = null;
        } catch (StalledException e) {
            stall = e;
            state = keep(state, now);
        }
        CacheClusterSpec spec = state.accepted();
        if (spec != null) {
            credentials.save(state);
            run(
                    FleetSpecs.of(
                            generation,
                            spec,
                            state.passwords().digests(),
                            operator.settings().image()),
                    spec,
                    state);
        }
    }

    private InternalSecret accept(CacheClusterSpec wanted, InternalSecret state, Instant now) {
        List<Problem> problems = new ArrayList<>(admission.check(wanted));
        problems.addAll(operator.settings().policy().check(wanted));
        if (!problems.isEmpty()) {
            throw new StalledException(
                    "InvalidSpec", problems.stream().map(Problem::toString).collect(joining("; ")));
        }
        if (wanted.tls() != null) {
            credentials.provideCertificate(wanted.tls(), now);
        }
        if (wanted.spatial() != null) {
            credentials.checkDatabase(wanted.spatial());
        }
        return state.with(credentials.passwords(wanted, state.passwords(), now), wanted);
    }

    private InternalSecret keep(InternalSecret state, Instant now) {
        CacheClusterSpec accepted = state.accepted();
        if (accepted == null) {
            return state;
        }
        try {
            return state.with(credentials.passwords(accepted, state.passwords(), now), accepted);
        } catch (StalledException missing) {
            // The current password stays in force, and former ones still run out.
            return state.with(
                    state.passwords()
                            .rotateTo(
                                    state.passwords().current(),
                                    Durations.parse(accepted.auth().rotationOverlap()),
                                    now),
                    accepted);
        }
    }

    private synchronized void run(FleetSpec fleetSpec, CacheClusterSpec spec, InternalSecret state) {
        if (closed) {
            return;
        }
        Loop running = loop;
        if (running != null && running.token.equals(state.token())) {
            running.platform.follow(spec);
            running.runner.apply(fleetSpec);
            return;
        }
        stopLoop();
        Owner owner = objects.owner();
        PodPlatform platform = new PodPlatform(operator, owner, spec, onChange);
        LoopPorts loopPorts = new LoopPorts(
                platform,
                new ConfigMapTableStore(objects, operator.informers().tables()),
                new HttpNodeCalls(state.token(), state.certificate().certificate()),
                operator.leadership(),
                Time.SYSTEM);
        loop = new Loop(
                FleetRunner.start(owner.toString(), owner.uid(), fleetSpec, loopPorts, status -> onChange.run()),
                platform,
                loopPorts.nodes(),
                state.token());
    }

    /** Whether this condition differs from the last one that was announced. It then counts as announced. */
    boolean firstAnnouncement(FleetStatus.Condition stalled) {
        boolean changed = !stalled.equals(announced);
        announced = stalled;
        return changed;
    }

    /** Whether that many pods have been ready for long enough to be behind the Service. */
    boolean reachable(int nodes) {
        long ready = operator.informers().podsOf(objects.owner()).stream()
                .filter(pod -> !pod.isMarkedForDeletion() && Readiness.isPodReady(pod))
                .count();
        if (ready != readyPods) {
            readyPods = ready;
            readyPodsSince = System.nanoTime();
        }
        return ready >= nodes && System.nanoTime() - readyPodsSince >= SERVICE_LAG.toNanos();
    }

    boolean running() {
        return loop != null;
    }

    /** Whether its loop has found out that the fleet is deleted. */
    boolean foundDeleted() {
        Loop running = loop;
        return running != null && running.platform.fleetDeleted();
    }

    /** The client for its nodes, while its loop runs. */
    Optional<NodeCalls> nodes() {
        return Optional.ofNullable(loop).map(Loop::nodes);
    }

    void wake() {
        Optional.ofNullable(loop).ifPresent(running -> running.runner.wake());
    }

    Optional<FleetOverview> overview() {
        return Optional.ofNullable(loop).flatMap(running -> running.runner.overview());
    }

    Optional<Boolean> evictionAllowed() {
        return Optional.ofNullable(loop).flatMap(running -> running.platform.evictionAllowed());
    }

    /** Stops its loop for good, even if a reconciliation is under way. */
    @Override
    public synchronized void close() {
        closed = true;
        stopLoop();
    }

    private void stopLoop() {
        Optional.ofNullable(loop).ifPresent(running -> {
            running.platform.closing();
            running.runner.close();
        });
        loop = null;
    }
}

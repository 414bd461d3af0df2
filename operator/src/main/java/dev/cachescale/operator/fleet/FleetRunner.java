package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.Time;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs one fleet's loop on a thread of its own, so that a fleet that hangs delays no other. Any thread may call it. */
public final class FleetRunner implements AutoCloseable {
    private static final System.Logger LOG = System.getLogger(FleetRunner.class.getName());
    private static final Duration PUBLISH_EVERY = Duration.ofSeconds(1);

    private final FleetLoop loop;
    private final Time time;
    private final Consumer<FleetStatus> onStatus;
    private final Thread thread;
    private final Semaphore wakes = new Semaphore(0);
    private volatile FleetSpec spec;
    private volatile @Nullable FleetOverview overview;
    private volatile boolean closed;
    private long publishedAt;

    private FleetRunner(String name, String uid, FleetSpec spec, LoopPorts ports, Consumer<FleetStatus> onStatus) {
        this.loop = new FleetLoop(uid, ports);
        this.time = ports.time();
        this.spec = spec;
        this.onStatus = onStatus;
        this.thread = new Thread(this::run, "fleet-" + name);
        thread.setDaemon(true);
    }

    /**
     * Starts the loop.
     *
     * @param uid the cluster's UID, as its nodes are given it
     * @param onStatus called on the fleet's thread when the status changes: at once for conditions, and once a second
     *     for counts
     */
    public static FleetRunner start(
            String name, String uid, FleetSpec spec, LoopPorts ports, Consumer<FleetStatus> onStatus) {
        FleetRunner runner = new FleetRunner(name, uid, spec, ports, onStatus);
        runner.thread.start();
        return runner;
    }

    public void apply(FleetSpec next) {
        if (!next.equals(spec)) {
            spec = next;
            wake();
        }
    }

    /** Runs the next step at once, because something on the platform has changed. */
    public void wake() {
        wakes.release();
    }

    /** At most about a second old. Empty until the loop leads and has heard from the nodes that exist. */
    public Optional<FleetOverview> overview() {
        return Optional.ofNullable(overview);
    }

    public Optional<FleetStatus> status() {
        return overview().map(FleetOverview::status);
    }

    /** Stops the loop, and waits briefly for its step to end. The nodes keep serving. */
    @Override
    public void close() {
        closed = true;
        thread.interrupt();
        try {
            thread.join(2000);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void run() {
        while (!closed) {
            Duration pause = Duration.ofSeconds(1);
            try {
                pause = loop.step(spec);
                loop.status().ifPresent(this::publish);
            } catch (RuntimeException e) {
                if (!closed) {
                    LOG.log(Level.ERROR, thread.getName() + " failed a step and will try again", e);
                }
            }
            try {
                if (wakes.tryAcquire(pause.toNanos(), TimeUnit.NANOSECONDS)) {
                    wakes.drainPermits();
                }
            } catch (InterruptedException e) {
                return;
            }
        }
    }

    private void publish(FleetStatus status) {
        FleetStatus last = status().orElse(null);
        if (last == null || !sameConditions(last, status) || time.nanos() - publishedAt >= PUBLISH_EVERY.toNanos()) {
            publishedAt = time.nanos();
            overview = loop.overview().orElse(null);
            if (!status.equals(last)) {
                onStatus.accept(status);
            }
        }
    }

    private static boolean sameConditions(FleetStatus one, FleetStatus other) {
        return one.observedGeneration() == other.observedGeneration()
                && one.ready().holds() == other.ready().holds()
                && one.reconciling().holds() == other.reconciling().holds()
                && one.stalled().holds() == other.stalled().holds();
    }
}

package dev.cachescale.operator.fleet;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.state.StateStore;
import dev.cachescale.operator.fleet.status.StatusReporter;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The control loop of one fleet. Its caller runs the steps, on one thread; a step never waits for a node.
 *
 * <p>All that the loop knows belongs to one {@link LeaderTerm}: an unbroken stretch of leadership. If the leadership
 * may have had a gap, because the process was frozen or its Lease was not renewed, the loop drops the term and runs a
 * {@link Takeover} like any new leader.
 */
public final class FleetLoop {
    private static final Duration WHILE_NOT_LEADING = Duration.ofMillis(200);
    private static final Duration WHILE_TAKING_OVER = Duration.ofMillis(50);

    /** A term is claimed only while at least this much leadership is left. */
    private static final Duration ENOUGH_TO_CLAIM = Duration.ofMillis(500);

    private final String uid;
    private final LoopPorts ports;
    private final EventRecorder events;
    private final long origin;
    private long leadsUntil;

    /** Whether the last term ended because it began from an old copy of the stored state. */
    private boolean staleStart;

    private @Nullable Takeover takeover;
    private @Nullable LeaderTerm leaderTerm;

    /** The status to show while a takeover cannot finish. */
    private @Nullable FleetStatus blocked;

    /** Creates the loop of the cluster with this UID, which its nodes are started with. */
    public FleetLoop(String uid, LoopPorts ports) {
        this.uid = uid;
        this.ports = ports;
        this.events = new EventRecorder(ports.platform(), ports.time());
        this.origin = ports.time().nanos();
    }

    /** Observes, decides, stores and acts once. Returns how long the caller may wait before the next step. */
    public Duration step(FleetSpec spec) {
        long now = ports.time().nanos() - origin;
        Duration left = ports.leadership().left();
        if (now > leadsUntil || left.isZero() || (leaderTerm != null && leaderTerm.deposed())) {
            endTerm();
        }
        leadsUntil = now + left.toNanos();
        if (leaderTerm == null) {
            if (left.compareTo(ENOUGH_TO_CLAIM) < 0) {
                return WHILE_NOT_LEADING;
            }
            Takeover attempt = takeover == null ? new Takeover(uid, ports, events, staleStart, now) : takeover;
            takeover = attempt;
            Optional<StateStore> stateStore = attempt.step(spec, now);
            if (stateStore.isEmpty()) {
                blocked = attempt.stallCause(now)
                        .map(cause -> StatusReporter.blocked(spec, cause))
                        .orElse(null);
                return WHILE_TAKING_OVER;
            }
            endTerm();
            staleStart = false;
            leaderTerm = new LeaderTerm(uid, ports, events, stateStore.get(), now);
        }
        return Duration.ofNanos(Math.max(Nanos.MILLI, leaderTerm.step(spec, now)));
    }

    /** Empty unless the loop leads and has heard from the nodes that exist. */
    public Optional<FleetStatus> status() {
        return leaderTerm == null ? Optional.ofNullable(blocked) : leaderTerm.status();
    }

    /** Present when {@link #status} is. */
    public Optional<FleetOverview> overview() {
        return leaderTerm != null
                ? leaderTerm.overview()
                : status().map(status -> new FleetOverview(
                        ports.time().now(),
                        status,
                        false,
                        List.of(),
                        List.of(),
                        List.of(),
                        List.of(),
                        List.of(),
                        events.decisions(),
                        events.totals(),
                        List.of()));
    }

    private void endTerm() {
        if (takeover != null) {
            takeover.close();
        }
        if (leaderTerm != null) {
            staleStart = leaderTerm.staleStart();
            leaderTerm.close();
        }
        takeover = null;
        leaderTerm = null;
        blocked = null;
    }
}

package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.capacity.BackupSwitch;
import dev.cachescale.operator.fleet.capacity.DisruptionBudget;
import dev.cachescale.operator.fleet.capacity.Quotas;
import dev.cachescale.operator.fleet.capacity.ScalingController;
import dev.cachescale.operator.fleet.capacity.ShrinkGuard;
import dev.cachescale.operator.fleet.membership.Failover;
import dev.cachescale.operator.fleet.membership.Fencing;
import dev.cachescale.operator.fleet.membership.FormatLevelGuard;
import dev.cachescale.operator.fleet.membership.Membership;
import dev.cachescale.operator.fleet.membership.Provisioner;
import dev.cachescale.operator.fleet.membership.RolloutController;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.NodeSessions;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.placement.BackupScheduler;
import dev.cachescale.operator.fleet.placement.ConsolidationController;
import dev.cachescale.operator.fleet.placement.FocusController;
import dev.cachescale.operator.fleet.placement.MoveScheduler;
import dev.cachescale.operator.fleet.placement.TransferReconciler;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.fleet.state.StateStore;
import dev.cachescale.operator.fleet.status.OverviewBuilder;
import dev.cachescale.operator.fleet.status.StatusReporter;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Vacancy;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One leader's term over a fleet. Each step observes, decides by editing a {@link StateBuilder}, stores the result, and
 * only then acts: on the platform, and by calling the nodes.
 *
 * <p>The operator can die at any moment, so safety depends on nothing that is kept only in memory here. The exception
 * is the wait for a fenced node's lease to end, which a new leader simply starts again.
 */
final class LeaderTerm {
    /** A longer gap between two steps means that the operator itself was paused, so the nodes' silences start again. */
    private static final long PAUSE = 2500 * Nanos.MILLI;

    /** The longest that {@link TermPhase#WARMING_UP} lasts. */
    private static final long WARM_UP = 3 * SECOND;

    /** How often the loop decides when nothing has changed, so that it notices deadlines. */
    private static final long IDLE_STEP = SECOND / 5;

    private final StateStore stateStore;
    private final NodeSessions sessions;
    private final RateTracker rates = new RateTracker();
    private final Provisioner provisioner;
    private final Fencing fencing;
    private final TransferReconciler transfers;
    private final Failover failover;
    private final FormatLevelGuard levels;
    private final Membership membership;
    private final ScalingController scaling;
    private final ConsolidationController consolidation;
    private final ShrinkGuard shrink;
    private final Quotas quotas;
    private final RolloutController rollouts;
    private final MoveScheduler moveScheduler;
    private final BackupSwitch backupSwitch;
    private final BackupScheduler backups;
    private final DisruptionBudget disruptionBudget;
    private final FocusController focusController;
    private final Heartbeats heartbeats;
    private final StatusReporter reporter;
    private final OverviewBuilder overviews;
    private final long startedAt;
    private long steppedAt;
    private TermPhase phase = TermPhase.WARMING_UP;

    /** When to decide again if the spec and the instances stay the same. A new report brings this forward. */
    private long decideAt = Nanos.LONG_AGO;

    /** Why new nodes did not come, as of the last status. */
    private Optional<Cause> startStall = Optional.empty();

    private @Nullable ObservedState decidedOn;
    private @Nullable ObservedState shown;
    private @Nullable FleetStatus status;

    LeaderTerm(String uid, LoopPorts ports, EventRecorder events, StateStore stateStore, long now) {
        this.stateStore = stateStore;
        sessions = new NodeSessions(uid);
        provisioner = new Provisioner(ports.platform(), events);
        fencing = new Fencing(ports.platform(), events, ports.time());
        transfers = new TransferReconciler(events);
        failover = new Failover(rates, events);
        levels = new FormatLevelGuard(rates, events);
        membership = new Membership(rates, levels, events);
        scaling = new ScalingController(rates, events, ports.time());
        consolidation = new ConsolidationController(rates, ports, events);
        shrink = new ShrinkGuard(rates, events);
        quotas = new Quotas(rates, events);
        rollouts = new RolloutController(rates, provisioner);
        moveScheduler = new MoveScheduler(rates, provisioner, transfers, events, scaling::recordFillTime);
        backupSwitch = new BackupSwitch(rates, events);
        backups = new BackupScheduler(rates, transfers, events);
        disruptionBudget = new DisruptionBudget(rates, ports.platform(), events);
        focusController = new FocusController(events);
        heartbeats = new Heartbeats(uid, ports, rates, focusController, quotas);
        reporter = new StatusReporter(moveScheduler, scaling, events);
        overviews = new OverviewBuilder(rates, transfers, moveScheduler, scaling, events, ports.time());
        startedAt = now;
        steppedAt = now;
    }

    /** Runs one step, and returns how many nanoseconds the loop may sleep. */
    long step(FleetSpec spec, long now) {
        ObservedState observed = observe(spec, now);
        boolean writable = !phase.ended() && stateStore.writable(now);
        if (deposed()) {
            return 0;
        }
        long sleep;
        try {
            if (writable && (now >= decideAt || !observed.sameSpecAndInstances(decidedOn))) {
                decideAt = now + IDLE_STEP;
                decide(observed);
            } else if (!writable && status != null) {
                status = StatusReporter.stalled(status, stateStore.stallCause());
            }
        } finally {
            sleep = heartbeats.step(observed, stateStore.state());
        }
        return settled() && writable ? sleep : Math.min(sleep, IDLE_STEP);
    }

    /** Whether the term began from an old copy of the stored state, which must therefore be rebuilt. */
    boolean staleStart() {
        return phase == TermPhase.STALE_START;
    }

    /** Whether the term must end, because a later leader has shown itself or the term had a stale start. */
    boolean deposed() {
        return phase.ended() || stateStore.deposed();
    }

    void close() {
        sessions.cancelCalls();
    }

    Optional<FleetStatus> status() {
        return Optional.ofNullable(status);
    }

    Optional<FleetOverview> overview() {
        return shown == null || status == null
                ? Optional.empty()
                : Optional.of(overviews.of(
                        shown,
                        stateStore.state(),
                        status,
                        focusController.foci(stateStore.state().table())));
    }

    private boolean settled() {
        return phase == TermPhase.SETTLED;
    }

    private ObservedState observe(FleetSpec spec, long now) {
        ObservedState observed = new ObservedState(now, spec, provisioner.observe(now), sessions);
        FleetState state = stateStore.state();
        sessions.track(observed.instances().values(), state.table().members());
        if (now - steppedAt > PAUSE) {
            sessions.all().forEach(session -> session.restartSilence(now));
        }
        steppedAt = now;
        for (NodeSession session : sessions.collect(now)) {
            NodeReport report = session.report();
            if (report != null) {
                decideAt = now;
                endIfContradicted(report);
                rates.record(report, session.hasLoads(), spec, now);
                focusController.record(report, spec);
            }
        }
        Set<String> known = new HashSet<>(state.voterRecords().keySet());
        for (NodeSession session : sessions.all()) {
            Optional.ofNullable(session.report()).ifPresent(report -> known.add(report.nodeId()));
        }
        sessions.retainOnly(known);
        rates.retainOnly(known);
        return observed;
    }

    private void endIfContradicted(NodeReport report) {
        FleetState state = stateStore.state();
        if (stateStore.provesStaleStart(report.tableVersion())) {
            phase = TermPhase.STALE_START;
        } else if (!phase.ended() && (report.term() > state.term() || report.tableVersion() > state.version())) {
            phase = TermPhase.DEPOSED;
        }
    }

    private void decide(ObservedState requested) {
        ObservedState observed = shrink.apply(requested);
        StateBuilder builder = new StateBuilder(stateStore.state());
        Set<String> out = fencing.step(observed, builder);
        transfers.step(observed, builder, out);
        if (phase == TermPhase.WARMING_UP && (observed.now() - startedAt >= WARM_UP || heardAll(observed, builder))) {
            phase = TermPhase.CONVERGING;
        }
        boolean warm = phase != TermPhase.WARMING_UP;
        if (warm) {
            membership.admit(
                    observed,
                    builder,
                    instance -> provisioner.joined(instance, requested.now()).ifPresent(scaling::recordStartTime));
        }
        failover.step(observed, builder, out);
        RolloutPlan rollout = null;
        boolean stored;
        try {
            OptionalLong capacity = warm ? planCapacity(requested, builder) : OptionalLong.empty();
            if (capacity.isPresent()) {
                observed = shrink.apply(requested);
                rollout = planChanges(observed, builder, capacity.getAsLong());
            } else {
                quotas.step(observed, builder, OptionalLong.empty(), true, settled());
            }
        } finally {
            // Recovery goes ahead even if a planner throws. Each edit leaves the builder valid.
            fencing.trimHistory(observed, builder);
            stored = builder.build().map(stateStore::write).orElse(true);
            if (stored) {
                builder.runEffects();
            }
        }
        if (stored && rollout != null) {
            focusController.step(observed, stateStore.state().table());
            act(observed, builder, rollout);
            report(observed, rollout);
            decidedOn = requested;
        }
    }

    private boolean heardAll(ObservedState observed, StateBuilder builder) {
        return sessions.allAttempted()
                && rates.loadsAreFresh(observed, builder)
                && builder.dataMembers().stream().allMatch(observed::serves);
    }

    /** Decides how large the fleet is to be, and returns the bytes that it will hold; empty while sizes are awaited. */
    private OptionalLong planCapacity(ObservedState requested, StateBuilder builder) {
        scaling.step(
                requested,
                builder,
                settled(),
                shrink.held().or(moveScheduler::held).isPresent());
        return shrink.step(requested, builder, scaling.mayEvict(), moveScheduler.held());
    }

    /** Runs the controllers that make planned changes: to quotas, members, owners and backups. */
    private RolloutPlan planChanges(ObservedState observed, StateBuilder builder, long capacity) {
        if (backupSwitch.step(observed, builder, settled())) {
            backups.replan();
        }
        quotas.step(observed, builder, OptionalLong.of(capacity), shrink.held().isPresent(), settled());
        var relocation = consolidation.step(observed, builder, settled(), startStall.isPresent());
        RolloutPlan rollout = rollouts.step(observed, builder, relocation, shrink.evicts());
        if (builder.formed()) {
            moveScheduler.step(observed, builder, rollout, backups.done(), quotas.trimming());
            if (quotas.trimming() && builder.progress().backups()) {
                backups.awaitRoom();
            } else if (!moveScheduler.running()
                    && !builder.hasOpenMoves()
                    && (!moveScheduler.due() || !builder.anyIn(Member.State.LEAVING))) {
                backups.step(observed, builder, rollout);
            }
            membership.dismiss(observed, builder);
        }
        boolean done = builder.formed()
                && rollout.pendingWork().isEmpty()
                && !moveScheduler.hasPendingMoves()
                && !moveScheduler.running()
                && backups.done();
        phase = done ? TermPhase.SETTLED : TermPhase.CONVERGING;
        if (done && builder.progress().generation() != observed.spec().generation() && matchesSpec(observed, builder)) {
            builder.progress(builder.progress().withGeneration(observed.spec().generation()));
        }
        return rollout;
    }

    /** Whether a settled fleet is all that the spec asks: no shrink is held, and every node has applied the result. */
    private boolean matchesSpec(ObservedState observed, StateBuilder builder) {
        return shrink.held().isEmpty()
                && observed.heldNodes().isEmpty()
                && !builder.tableChanged()
                && StatusReporter.applied(observed, stateStore.state())
                && BackupScheduler.complete(observed.spec(), stateStore.state());
    }

    /** Tells the platform what follows from the state that was just stored. */
    private void act(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        disruptionBudget.step(observed, builder, rollout);
        if (observed.spec().paused()) {
            return;
        }
        for (Dismissal dismissal : rollout.dismissals()) {
            provisioner.stop(dismissal.instance(), dismissal.why(), observed.now());
        }
        for (Instance instance : levels.unwanted()) {
            provisioner.stop(instance, "its image is too old for the fleet's data", observed.now());
        }
        List<Instance> starting = new ArrayList<>(rollout.starting());
        for (Vacancy vacancy : rollout.vacancies()) {
            provisioner
                    .start(
                            observed.spec().pool(vacancy.pool()).orElseThrow(),
                            consolidation.place(observed, builder, vacancy, starting),
                            vacancy.why(),
                            observed.now())
                    .ifPresent(starting::add);
        }
    }

    /** Updates the status. Of several reasons to be stalled, it shows the most urgent. */
    private void report(ObservedState observed, RolloutPlan rollout) {
        startStall = provisioner.stallCause(observed, rollout);
        Optional<Cause> stallCause = fencing.stallCause()
                .or(levels::stallCause)
                .or(() -> startStall)
                .or(() -> moveScheduler
                        .held()
                        .filter(why -> rollout.stopping().isEmpty())
                        .map(why -> new Cause("NoRoom", why)))
                .or(transfers::stallCause)
                .or(() -> rollout.starting().isEmpty() && rollout.vacancies().isEmpty()
                        ? backupSwitch.held().or(backups::held).map(why -> new Cause("NoRoomForBackups", why))
                        : Optional.empty())
                .or(() -> shrink.held().map(why -> new Cause("NoRoom", why)));
        shown = observed;
        status = reporter.status(observed, stateStore.state(), rollout, stallCause);
    }
}

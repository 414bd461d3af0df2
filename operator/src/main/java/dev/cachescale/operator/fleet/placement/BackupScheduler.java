package dev.cachescale.operator.fleet.placement;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.backup.BackupPlan;
import dev.cachescale.operator.plan.backup.BackupPlanner;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Builds and drops backups as the {@link BackupPlanner} plans them, in the pauses between plans of moves. */
public final class BackupScheduler {
    private static final long RETRY = 3 * SECOND;

    private final RateTracker rates;
    private final TransferReconciler transfers;
    private final EventRecorder events;
    private long plannedFor;
    private long plannedAt = Nanos.LONG_AGO;
    private boolean done = true;
    private boolean announced;

    private @Nullable String held;

    public BackupScheduler(RateTracker rates, TransferReconciler transfers, EventRecorder events) {
        this.rates = rates;
        this.transfers = transfers;
        this.events = events;
    }

    /** Plans again at the next step, because backups were turned on or off. */
    public void replan() {
        done = false;
        plannedAt = Nanos.LONG_AGO;
    }

    /** Plans if a plan is due, and begins its next batch. Call it only while no move is open or planned. */
    public void step(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        int unprotected = 0;
        int building = 0;
        for (int p = 0; p < builder.partitions(); p++) {
            List<Backup> backups = builder.route(p).backups();
            unprotected += backups.isEmpty() ? 1 : 0;
            for (Backup backup : backups) {
                building += backup.inSync() ? 0 : 1;
            }
        }
        if (!builder.progress().backups() && unprotected == builder.partitions()) {
            done = true;
            held = null;
            return;
        }
        boolean changed = builder.tableChanged() || plannedFor != builder.base().version();
        done &= !changed;
        long every = done && held == null ? observed.spec().window().toNanos() : done ? RETRY : SECOND / 4;
        boolean due = (changed && building == 0) || observed.now() - plannedAt >= every;
        if (!due
                || !transfers.mayOpen(observed.now())
                || builder.anyIn(Member.State.FENCED)
                || builder.dataMembers().isEmpty()
                || !rates.loadsAreFresh(observed, builder)) {
            return;
        }
        Map<String, Role> roles = new HashMap<>();
        builder.dataMembers().stream()
                .filter(member -> member.state() == Member.State.LEAVING)
                .forEach(member -> roles.put(member.id(), Role.MUST_LEAVE));
        boolean nodeMissing =
                rollout.shortOfMembers() || !builder.dataMembers().stream().allMatch(observed.sessions()::responsive);
        BackupPlan plan = BackupPlanner.plan(
                Snapshots.of(rates, observed, builder, roles, observed.spec().window()), nodeMissing);
        plannedFor = builder.base().version();
        plannedAt = observed.now();
        if (plan.held().isPresent() && held == null && !nodeMissing) {
            events.warn("Held", plan.held().get());
        }
        held = nodeMissing ? null : plan.held().orElse(null);
        boolean awaitsNode = nodeMissing && plan.held().isPresent();
        boolean frozen = observed.spec().paused() && unprotected == 0 && roles.isEmpty();
        done = (plan.isEmpty() || frozen) && building == 0 && !awaitsNode;
        if (done) {
            if (announced) {
                transfers.resetBackoff();
            }
            announced = false;
        } else if (!plan.isEmpty() && !frozen) {
            apply(observed, builder, nodeMissing ? withinFreeMemory(builder, plan) : plan);
        }
    }

    /** Called in place of {@link #step} while nodes evict down to a size at which the backups fit. */
    public void awaitRoom() {
        done = false;
        held = null;
    }

    /** Whether the last plan was for the present table, and left nothing to do. */
    public boolean done() {
        return done;
    }

    /** Why some partitions get no backup, and what the user can do. */
    public Optional<String> held() {
        return Optional.ofNullable(held);
    }

    /** Whether every partition has the backup that the spec asks for. */
    public static boolean complete(FleetSpec spec, FleetState state) {
        boolean wanted = spec.main().settings().backups() > 0;
        return wanted == state.progress().backups()
                && (!wanted
                        || state.table().routes().stream()
                                .allMatch(route -> route.backups().stream().anyMatch(Backup::inSync)));
    }

    private void apply(ObservedState observed, StateBuilder builder, BackupPlan plan) {
        for (Assignment drop : plan.drop()) {
            builder.dropBackups(drop.partition(), backup -> backup.node().equals(drop.node()));
        }
        Map<String, Integer> building = new HashMap<>();
        for (int p = 0; p < builder.partitions(); p++) {
            if (!builder.route(p).backups().stream().allMatch(Backup::inSync)) {
                building.merge(builder.route(p).owner(), 1, Integer::sum);
            }
        }
        long admission = builder.lastAdmission();
        for (Assignment add : plan.add()) {
            Route route = builder.route(add.partition());
            if (building.getOrDefault(route.owner(), 0) < MoveScheduler.BATCH
                    && route.backupOn(add.node()).isEmpty()
                    && ready(observed, builder.member(route.owner()), Math.max(admission, route.epoch()))
                    && ready(observed, builder.member(add.node()), admission)) {
                List<Backup> backups = new ArrayList<>(route.backups());
                backups.add(new Backup(add.node(), builder.version(), false));
                builder.route(add.partition(), route.withBackups(backups));
                building.merge(route.owner(), 1, Integer::sum);
            }
        }
        if (!announced && builder.tableChanged()) {
            announced = true;
            builder.afterStore(() -> events.info("Backups", plan.reason()));
        }
    }

    /**
     * Leaves out the new backups for which their nodes report too little free memory. The sizes of a silent node's
     * partitions are out of date, so the plan may count on room that their backups have grown into.
     */
    private BackupPlan withinFreeMemory(StateBuilder builder, BackupPlan plan) {
        Map<String, Long> free = new HashMap<>();
        builder.dataMembers()
                .forEach(member -> rates.usage(member.id())
                        .ifPresent(usage -> free.put(member.id(), usage.maxMemory() - usage.usedMemory())));
        for (int p = 0; p < builder.partitions(); p++) {
            for (Backup backup : builder.route(p).backups()) {
                free.merge(
                        backup.node(), backup.inSync() ? 0 : -rates.partition(p).bytes(), Long::sum);
            }
        }
        List<Assignment> add = new ArrayList<>();
        for (Assignment each : plan.add()) {
            if (free.merge(each.node(), -rates.partition(each.partition()).bytes(), Long::sum) >= 0) {
                add.add(each);
            }
        }
        return new BackupPlan(add, plan.drop(), plan.reason(), plan.held());
    }

    private static boolean ready(ObservedState observed, Member member, long version) {
        NodeSession session = observed.sessions().of(member.name());
        var settings = session == null ? null : session.settings();
        return observed.hasTable(member, version) && settings != null && settings.backups() > 0;
    }
}

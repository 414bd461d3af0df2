package dev.cachescale.operator.fleet.placement;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.membership.Provisioner;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.balance.BalancePlan;
import dev.cachescale.operator.plan.balance.Balancer;
import dev.cachescale.operator.plan.balance.PlannedMove;
import dev.cachescale.operator.plan.balance.Trades;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Asks the {@link Balancer} for a plan when the members' roles have changed, and otherwise once a window, and opens the
 * plan's moves in batches. The plan is not stored: after a failure, a change or a new leader, the next plan starts from
 * where the partitions are.
 */
public final class MoveScheduler {
    /** How many transfers one node may have open, as their sender. */
    static final int BATCH = 128;

    /** Moving to one new node while other new nodes still start would move much of the data twice. */
    private static final long WAIT_FOR_SIBLINGS = 15 * SECOND;

    private static final long RETRY_HELD = 3 * SECOND;

    private enum Phase {
        /** There is no plan, and none is wanted until the next window. */
        IDLE,
        /** A plan is wanted, and waits for fresh loads or for the fleet to allow it. */
        DUE,
        /** A plan's moves are queued or open. */
        RUNNING
    }

    /** What a plan was made for. A change to any of it makes the plan obsolete. */
    private record PlanInputs(Map<String, Role> roles, long generation, boolean paused, boolean backups) {}

    private final RateTracker rates;
    private final Provisioner provisioner;
    private final TransferReconciler transfers;
    private final EventRecorder events;
    private final Consumer<Duration> onFilled;
    private final List<PlannedMove> queue = new ArrayList<>();
    private @Nullable PlanInputs plannedFor;
    private int failedMoves;
    private Phase phase = Phase.IDLE;

    /** Whether the moves that the present rollout plan calls for are still to be made, as opposed to a rebalance. */
    private boolean pending;

    /** Whether the plan under way gives partitions to a node that had none. */
    private boolean filling;

    private int planned;
    private long plannedAt = Nanos.LONG_AGO;
    private @Nullable String held;

    /**
     * Creates an idle scheduler.
     *
     * @param onFilled called with the time that it took to give new nodes their partitions
     */
    public MoveScheduler(
            RateTracker rates,
            Provisioner provisioner,
            TransferReconciler transfers,
            EventRecorder events,
            Consumer<Duration> onFilled) {
        this.rates = rates;
        this.provisioner = provisioner;
        this.transfers = transfers;
        this.events = events;
        this.onFilled = onFilled;
    }

    /**
     * Plans if a plan is due, and opens the next batch of moves.
     *
     * @param mayRebalance whether nothing is more urgent than evening out the load
     * @param trimming whether nodes are evicting down to a smaller size, in which case a plan waits for the room that
     *     this frees
     */
    public void step(
            ObservedState observed, StateBuilder builder, RolloutPlan rollout, boolean mayRebalance, boolean trimming) {
        FleetSpec spec = observed.spec();
        PlanInputs next = new PlanInputs(
                rollout.roles(),
                spec.generation(),
                spec.paused(),
                builder.progress().backups());
        if (!next.equals(plannedFor)) {
            plannedFor = next;
            held = null;
            pending = true;
            withdrawObsolete(builder, rollout);
            replan(observed.now());
        } else if (failedMoves != transfers.failedMoves()) {
            replan(observed.now());
        } else if (running() && queue.isEmpty() && !builder.hasOpenMoves()) {
            finish(observed, builder, rollout);
        } else if (phase == Phase.IDLE && mayRebalance && !spec.paused()) {
            long every = Math.min(spec.window().toNanos(), held == null ? Long.MAX_VALUE : RETRY_HELD);
            if (observed.now() - plannedAt >= every) {
                replan(observed.now());
            }
        }
        failedMoves = transfers.failedMoves();
        if (due() && (!trimming || !rollout.stopping().isEmpty()) && mayPlan(observed, builder, rollout)) {
            plan(observed, builder, rollout);
        }
        markLeavers(builder, rollout);
        openBatch(observed, builder, rollout);
    }

    /** Whether a plan is being carried out. */
    public boolean running() {
        return phase == Phase.RUNNING;
    }

    /** Whether the moves that the present rollout plan calls for are still to be made. */
    public boolean hasPendingMoves() {
        return pending;
    }

    /** Whether a plan is about to be made. */
    public boolean due() {
        return phase == Phase.DUE;
    }

    public int planned(int open) {
        return running() ? Math.max(planned, queue.size() + open) : 0;
    }

    public int done(int open) {
        return running() ? planned(open) - queue.size() - open : 0;
    }

    /** Why the leaving nodes cannot be emptied. */
    public Optional<String> held() {
        return Optional.ofNullable(held);
    }

    private void replan(long now) {
        queue.clear();
        phase = Phase.DUE;
        rates.requestLoads(now);
    }

    private void withdrawObsolete(StateBuilder builder, RolloutPlan rollout) {
        int withdrawn = 0;
        for (Move move : builder.moves()) {
            boolean staysAfterAll =
                    builder.member(move.source()).state() == Member.State.LEAVING && rollout.stays(move.source());
            if (!move.withdrawn() && (staysAfterAll || !rollout.stays(move.target()))) {
                builder.withdrawMove(move);
                withdrawn++;
            }
        }
        if (withdrawn > 0) {
            String message = "withdrew " + withdrawn + " of the open moves, which the fleet no longer needs";
            builder.afterStore(() -> events.info("MovesWithdrawn", message));
        }
    }

    private void finish(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        phase = Phase.IDLE;
        transfers.resetBackoff();
        if (filling) {
            onFilled.accept(Duration.ofNanos(observed.now() - plannedAt));
        }
        plannedAt = observed.now();
        boolean leftOver = false;
        for (int p = 0; p < builder.partitions() && held == null; p++) {
            leftOver |= !rollout.stays(builder.route(p).owner());
        }
        pending = leftOver;
        if (leftOver) {
            replan(observed.now());
        }
    }

    private boolean mayPlan(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        boolean siblings = rollout.stopping().isEmpty()
                && !observed.spec().paused()
                && rollout.starting().stream()
                        .anyMatch(it ->
                                it.problem().isEmpty() && provisioner.age(it, observed.now()) < WAIT_FOR_SIBLINGS);
        return !siblings
                && transfers.mayOpen(observed.now())
                && !builder.anyIn(Member.State.FENCED)
                && builder.moves().stream().noneMatch(Move::withdrawn)
                && rollout.roles().containsValue(Role.STAYING)
                && rates.loadsAreFresh(observed, builder);
    }

    private void plan(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        FleetSpec spec = observed.spec();
        Snapshot measured = Snapshots.of(rates, observed, builder, rollout.roles(), spec.window());
        Snapshot fleet = new Snapshot(
                measured.nodes(), measured.partitions(), measured.storage(), rates.shortestSpan(spec.window()));
        BalancePlan plan = Balancer.plan(spec.rebalance(), fleet);
        boolean onlyStopping =
                spec.paused() || (plan.held().isPresent() && !rollout.stopping().isEmpty());
        for (PlannedMove move : plan.moves()) {
            if (!onlyStopping || (rollout.stopping().contains(move.source()) && rollout.stays(move.target()))) {
                queue.add(move);
            }
        }
        if (plan.held().isPresent() && held == null && rollout.stopping().isEmpty()) {
            events.warn("Held", plan.held().get());
        }
        held = plan.held().orElse(null);
        plannedAt = observed.now();
        planned = queue.size() + builder.moves().size();
        phase = planned > 0 ? Phase.RUNNING : Phase.IDLE;
        if (!queue.isEmpty()) {
            String reason = pending ? "Moving" : "Rebalancing";
            builder.afterStore(() -> events.info(reason, plan.reason()));
            var occupied = builder.membersInUse();
            filling = queue.stream().anyMatch(move -> !occupied.contains(move.target()));
        } else if (!running()) {
            pending = false;
            transfers.resetBackoff();
        }
    }

    /** A node is marked as leaving only once a plan shows that it can be emptied. */
    private void markLeavers(StateBuilder builder, RolloutPlan rollout) {
        rollout.roles().forEach((id, role) -> {
            if (role == Role.MUST_LEAVE || rollout.stopping().contains(id)) {
                builder.setState(id, Member.State.LEAVING);
            } else if (role == Role.STAYING || !due()) {
                builder.setState(id, role == Role.LEAVING && held == null ? Member.State.LEAVING : Member.State.ACTIVE);
            }
        });
    }

    private void openBatch(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        if (queue.isEmpty()) {
            return;
        }
        Map<String, Integer> open = new HashMap<>();
        builder.moves().forEach(move -> open.merge(move.source(), 1, Integer::sum));
        long admission = builder.lastAdmission();
        boolean evicts = observed.spec().storage(false).evicts();
        Set<PlannedMove> waiting = queue.stream().anyMatch(PlannedMove::waitsForRoom)
                ? Trades.waiting(
                        Snapshots.beforeOpenMoves(rates, observed, builder, rollout.roles()), builder.moves(), queue)
                : Set.of();
        if (waiting.size() == queue.size() && !builder.hasOpenMoves()) {
            // No move is left that could free the room. The next plan starts from what this one has achieved.
            queue.clear();
            return;
        }
        Set<PlannedMove> opened = new HashSet<>();
        for (PlannedMove move : queue) {
            int p = move.partition();
            Route route = builder.route(p);
            if (builder.moveOf(p) != null || waiting.contains(move)) {
                continue;
            }
            if (!route.owner().equals(move.source()) || !rollout.roles().containsKey(move.target())) {
                replan(observed.now());
                return;
            }
            if (open.getOrDefault(move.source(), 0) >= BATCH
                    || !observed.hasTable(builder.member(move.source()), Math.max(admission, route.epoch()))
                    || !observed.hasTable(builder.member(move.target()), admission)) {
                continue;
            }
            if (rollout.stopping().contains(move.source())) {
                builder.dropBackups(p, backup -> !backup.inSync());
            }
            if (builder.route(p).backups().stream().allMatch(Backup::inSync)) {
                // On a full node, writes refill the room that its first moves free, so its last moves would never fit.
                boolean mayEvict = move.mayEvict() || (evicts && rollout.roles().get(move.source()) == Role.MUST_LEAVE);
                builder.openMove(new Move(p, move.source(), move.target(), builder.version(), mayEvict, false));
                open.merge(move.source(), 1, Integer::sum);
                opened.add(move);
            }
        }
        builder.afterStore(() -> queue.removeIf(opened::contains));
    }
}

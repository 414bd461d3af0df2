package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.balance.BalancePlan;
import dev.cachescale.operator.plan.balance.Balancer;
import dev.cachescale.operator.plan.balance.PlannedMove;
import dev.cachescale.operator.plan.balance.Trades;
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
 * Asks for a plan of moves when the lineup has changed, and otherwise once a window, and opens its moves in batches. The
 * plan is not stored: after a failure, a change or a new leader, the next plan starts from where the partitions are.
 */
final class Mover {
    /** How many transfers one node may have open, as their sender. */
    static final int BATCH = 128;

    /** Moving to one new node while its siblings start would move much of the data twice. */
    private static final long WAIT_FOR_SIBLINGS = 15 * SECOND;

    private static final long RETRY_HELD = 3 * SECOND;

    /** What a plan was made for. */
    private record Premise(Map<String, Role> roles, long generation, boolean paused, boolean backups) {}

    private final Meter meter;
    private final Launcher launcher;
    private final Transfers transfers;
    private final Journal journal;
    private final Consumer<Duration> onFilled;
    private final List<PlannedMove> queue = new ArrayList<>();
    private @Nullable Premise premise;
    private int setbacks;
    private boolean due;
    private boolean running;
    private boolean owed;
    private boolean filling;
    private int planned;
    private long plannedAt = Nanos.LONG_AGO;
    private @Nullable String held;

    /** @param onFilled told how long it took to give new nodes their partitions */
    Mover(Meter meter, Launcher launcher, Transfers transfers, Journal journal, Consumer<Duration> onFilled) {
        this.meter = meter;
        this.launcher = launcher;
        this.transfers = transfers;
        this.journal = journal;
        this.onFilled = onFilled;
    }

    /**
     * @param mayRebalance whether there is nothing more pressing than evening out the load
     * @param trimming whether nodes are evicting down to a smaller size, so that a plan had better wait for that room
     */
    void step(Scene scene, Draft draft, Lineup lineup, boolean mayRebalance, boolean trimming) {
        FleetSpec spec = scene.spec();
        Premise next = new Premise(
                lineup.roles(),
                spec.generation(),
                spec.paused(),
                draft.progress().backups());
        if (!next.equals(premise)) {
            premise = next;
            held = null;
            owed = true;
            withdrawObsolete(draft, lineup);
            replan(scene.now());
        } else if (setbacks != transfers.setbacks()) {
            replan(scene.now());
        } else if (running && queue.isEmpty() && !draft.moving()) {
            finish(scene, draft, lineup);
        } else if (!due && !running && mayRebalance && !spec.paused()) {
            long every = Math.min(spec.window().toNanos(), held == null ? Long.MAX_VALUE : RETRY_HELD);
            if (scene.now() - plannedAt >= every) {
                replan(scene.now());
            }
        }
        setbacks = transfers.setbacks();
        if (due && (!trimming || !lineup.stopping().isEmpty()) && mayPlan(scene, draft, lineup)) {
            plan(scene, draft, lineup);
        }
        markLeavers(draft, lineup);
        openBatch(scene, draft, lineup);
    }

    /** Whether a plan is being carried out. */
    boolean running() {
        return running;
    }

    /** Whether the moves that the present lineup calls for are still to be made. */
    boolean owes() {
        return owed;
    }

    /** Whether a plan is about to be made. */
    boolean due() {
        return due;
    }

    int planned(int open) {
        return running ? Math.max(planned, queue.size() + open) : 0;
    }

    int done(int open) {
        return running ? planned(open) - queue.size() - open : 0;
    }

    /** Why the leaving nodes cannot be emptied. */
    Optional<String> held() {
        return Optional.ofNullable(held);
    }

    private void replan(long now) {
        queue.clear();
        running = false;
        due = true;
        meter.refresh(now);
    }

    private void withdrawObsolete(Draft draft, Lineup lineup) {
        int withdrawn = 0;
        for (Move move : draft.moves()) {
            boolean reprieved =
                    draft.member(move.source()).state() == Member.State.LEAVING && lineup.stays(move.source());
            if (!move.withdrawn() && (reprieved || !lineup.stays(move.target()))) {
                draft.withdraw(move);
                withdrawn++;
            }
        }
        if (withdrawn > 0) {
            String message = "withdrew " + withdrawn + " of the open moves, which the fleet no longer needs";
            draft.then(() -> journal.note("MovesWithdrawn", message));
        }
    }

    private void finish(Scene scene, Draft draft, Lineup lineup) {
        running = false;
        transfers.allWell();
        if (filling) {
            onFilled.accept(Duration.ofNanos(scene.now() - plannedAt));
        }
        plannedAt = scene.now();
        boolean leftOver = false;
        for (int p = 0; p < draft.partitions() && held == null; p++) {
            leftOver |= !lineup.stays(draft.route(p).owner());
        }
        owed = leftOver;
        if (leftOver) {
            replan(scene.now());
        }
    }

    private boolean mayPlan(Scene scene, Draft draft, Lineup lineup) {
        boolean siblings = lineup.stopping().isEmpty()
                && !scene.spec().paused()
                && lineup.starting().stream()
                        .anyMatch(it -> it.problem().isEmpty() && launcher.age(it, scene.now()) < WAIT_FOR_SIBLINGS);
        return !siblings
                && transfers.mayOpen(scene.now())
                && !draft.anyIn(Member.State.FENCED)
                && draft.moves().stream().noneMatch(Move::withdrawn)
                && lineup.roles().containsValue(Role.STAYING)
                && meter.fresh(scene, draft);
    }

    private void plan(Scene scene, Draft draft, Lineup lineup) {
        FleetSpec spec = scene.spec();
        Snapshot measured = meter.snapshot(scene, draft, lineup.roles(), spec.window());
        Snapshot fleet = new Snapshot(
                measured.nodes(), measured.partitions(), measured.storage(), meter.shortestSpan(spec.window()));
        BalancePlan plan = Balancer.plan(spec.rebalance(), fleet);
        boolean onlyStopping =
                spec.paused() || (plan.held().isPresent() && !lineup.stopping().isEmpty());
        for (PlannedMove move : plan.moves()) {
            if (!onlyStopping || (lineup.stopping().contains(move.source()) && lineup.stays(move.target()))) {
                queue.add(move);
            }
        }
        if (plan.held().isPresent() && held == null && lineup.stopping().isEmpty()) {
            journal.warn("Held", plan.held().get());
        }
        held = plan.held().orElse(null);
        due = false;
        plannedAt = scene.now();
        planned = queue.size() + draft.moves().size();
        running = planned > 0;
        if (!queue.isEmpty()) {
            String reason = owed ? "Moving" : "Rebalancing";
            draft.then(() -> journal.note(reason, plan.reason()));
            var occupied = draft.occupied();
            filling = queue.stream().anyMatch(move -> !occupied.contains(move.target()));
        } else if (!running) {
            owed = false;
            transfers.allWell();
        }
    }

    /** A node is marked as leaving only once a plan shows that it can be emptied. */
    private void markLeavers(Draft draft, Lineup lineup) {
        lineup.roles().forEach((id, role) -> {
            if (role == Role.MUST_LEAVE || lineup.stopping().contains(id)) {
                draft.mark(id, Member.State.LEAVING);
            } else if (role == Role.STAYING || !due) {
                draft.mark(id, role == Role.LEAVING && held == null ? Member.State.LEAVING : Member.State.ACTIVE);
            }
        });
    }

    private void openBatch(Scene scene, Draft draft, Lineup lineup) {
        if (queue.isEmpty()) {
            return;
        }
        Map<String, Integer> open = new HashMap<>();
        draft.moves().forEach(move -> open.merge(move.source(), 1, Integer::sum));
        long admission = draft.lastAdmission();
        boolean evicts = scene.spec().storage(false).evicts();
        Set<PlannedMove> waiting = queue.stream().anyMatch(PlannedMove::waitsForRoom)
                ? Trades.waiting(meter.standing(scene, draft, lineup.roles()), draft.moves(), queue)
                : Set.of();
        if (waiting.size() == queue.size() && !draft.moving()) {
            // No move is left that could free the room. The next plan starts from what this one has achieved.
            queue.clear();
            return;
        }
        Set<PlannedMove> opened = new HashSet<>();
        for (PlannedMove move : queue) {
            int p = move.partition();
            Route route = draft.route(p);
            if (draft.moveOf(p) != null || waiting.contains(move)) {
                continue;
            }
            if (!route.owner().equals(move.source()) || !lineup.roles().containsKey(move.target())) {
                replan(scene.now());
                return;
            }
            if (open.getOrDefault(move.source(), 0) >= BATCH
                    || !scene.informed(draft.member(move.source()), Math.max(admission, route.epoch()))
                    || !scene.informed(draft.member(move.target()), admission)) {
                continue;
            }
            if (lineup.stopping().contains(move.source())) {
                draft.dropBackups(p, backup -> !backup.inSync());
            }
            if (draft.route(p).backups().stream().allMatch(Backup::inSync)) {
                // What stays on a full node grows into the room that its moves free, so the last ones never fit.
                boolean mayEvict = move.mayEvict() || (evicts && lineup.roles().get(move.source()) == Role.MUST_LEAVE);
                draft.open(new Move(p, move.source(), move.target(), draft.version(), mayEvict, false));
                open.merge(move.source(), 1, Integer::sum);
                opened.add(move);
            }
        }
        draft.then(() -> queue.removeIf(opened::contains));
    }
}

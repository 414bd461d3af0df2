package dev.cachescale.operator.plan.balance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.backup.BackupPlan;
import dev.cachescale.operator.plan.backup.BackupPlanner;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Quota;
import dev.cachescale.protocol.Route;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Verifies plans, for fixed and random fleets alike. It shares no arithmetic with the planners. */
public final class PlanVerifier {
    private static final int MOST_ROUNDS = 6;

    /** In a full fleet, backups change places only as fast as the overdraft lets them pass each other. */
    private static final int MOST_BACKUP_ROUNDS = 150;

    private PlanVerifier() {}

    /** Plans, checks the plan and carries it out. */
    public static BalancePlan step(BalancePolicy policy, TestFleet fleet) {
        Snapshot before = fleet.snapshot();
        BalancePlan plan = Balancer.plan(policy, before);
        assertThat(plan.reason()).isNotBlank();
        assertThat(plan.moves().stream().map(PlannedMove::partition).distinct().count())
                .as("partitions with a move, each once")
                .isEqualTo(plan.moves().size());
        Map<String, NodeView> nodes = before.nodes().stream().collect(Collectors.toMap(NodeView::id, node -> node));
        plan.moves().forEach(move -> verifyMove(move, before, nodes, plan.held().isPresent()));
        verifyRoom(plan, before, nodes);
        fleet.apply(plan);
        if (plan.held().isEmpty()) {
            assertThat(fleet.snapshot().partitions())
                    .as("every partition has one owner, which stays")
                    .allMatch(partition -> nodes.get(partition.route().owner()).staying());
        }
        return plan;
    }

    /** Carries out plans for owners and backups until neither wants a change. */
    public static void settle(BalancePolicy policy, TestFleet fleet) {
        int plansWithMoves = 0;
        for (int round = 0; round < MOST_BACKUP_ROUNDS && plansWithMoves < 3 * MOST_ROUNDS; round++) {
            if (!step(policy, fleet).moves().isEmpty()) {
                plansWithMoves++;
            } else if (stepBackups(fleet).isEmpty()) {
                return;
            }
        }

        throw new AssertionError("the fleet never settles: "
                + Balancer.plan(policy, fleet.snapshot()).reason() + "; "
                + BackupPlanner.plan(fleet.snapshot(), false).reason());
    }

    public static BackupPlan stepBackups(TestFleet fleet) {
        Snapshot before = fleet.snapshot();
        BackupPlan plan = BackupPlanner.plan(before, false);
        Snapshot after = fleet.apply(plan, true).snapshot();
        boolean mayLose = !before.storage().backups()
                || before.nodes().stream().filter(NodeView::staying).count() < 2;
        for (int p = 0; p < after.partitions().size(); p++) {
            Route old = before.partitions().get(p).route();
            Route route = after.partitions().get(p).route();
            List<String> holders = route.backups().stream().map(Backup::node).toList();
            if (holders.size() > 2
                    || holders.contains(route.owner())
                    || holders.stream().distinct().count() < holders.size()) {
                throw new AssertionError("partition " + p + " has bad backups: " + route);
            }
            if (!mayLose
                    && old.backups().stream().anyMatch(Backup::inSync)
                    && route.backups().stream().noneMatch(b -> old.backups().contains(b) && b.inSync())) {
                throw new AssertionError("partition " + p + " lost its backup before it had another: " + old);
            }
        }
        if (!before.storage().evicts()) {
            Map<String, Long> held = after.bytesByNode();
            after.nodes().stream()
                    .filter(node ->
                            plan.add().stream().anyMatch(add -> add.node().equals(node.id())))
                    .forEach(node -> assertThat(held.get(node.id()))
                            .isLessThanOrEqualTo(node.capacity().memory() + overdraft(node)));
        }
        return plan;
    }

    private static void verifyMove(PlannedMove move, Snapshot before, Map<String, NodeView> nodes, boolean held) {
        Route route = before.partitions().get(move.partition()).route();
        Role source = nodes.get(move.source()).role();
        Role target = nodes.get(move.target()).role();
        boolean valid = move.source().equals(route.owner())
                && !move.target().equals(move.source())
                && (target == Role.STAYING || (held && target == Role.LEAVING))
                && route.backupOn(move.target()).map(Backup::inSync).orElse(true)
                && (!move.mayEvict() || (before.storage().evicts() && (held || source != Role.LEAVING)));
        assertThat(valid).as("%s of %s", move, route).isTrue();
    }

    /** Even if everything arrives before anything leaves, a node that may not evict is not overfilled. */
    private static void verifyRoom(BalancePlan plan, Snapshot before, Map<String, NodeView> nodes) {
        Map<String, Long> held = before.bytesByNode();
        plan.moves().stream()
                .filter(move -> !move.mayEvict() && move.bytes() > 0)
                .collect(Collectors.groupingBy(PlannedMove::target))
                .forEach((id, moves) -> {
                    long owned = before.partitions().stream()
                            .filter(partition -> partition.route().owner().equals(id))
                            .mapToLong(PartitionView::bytes)
                            .sum();
                    // A node that must leave may hand a partition to its backup whatever that node owns.
                    long arriving = moves.stream()
                            .filter(move -> backupOnTarget(move, before).isEmpty()
                                    || nodes.get(move.source()).role() != Role.MUST_LEAVE)
                            .mapToLong(PlannedMove::bytes)
                            .sum();
                    long copied = moves.stream()
                            .filter(move -> backupOnTarget(move, before).isEmpty())
                            .mapToLong(PlannedMove::bytes)
                            .sum();
                    long memory = nodes.get(id).capacity().memory();
                    assertThat(arriving == 0 ? 0 : owned + arriving)
                            .as("owned by " + id)
                            .isLessThanOrEqualTo(
                                    (before.storage().backups() ? memory / 2 : memory) + overdraft(nodes.get(id)));
                    if (copied > 0) {
                        assertThat(held.getOrDefault(id, 0L) + copied)
                                .as("held by " + id)
                                .isLessThanOrEqualTo(memory + overdraft(nodes.get(id)));
                    }
                });
    }

    private static long overdraft(NodeView node) {
        return (long) (node.capacity().memory() * Quota.OVERDRAFT);
    }

    private static Optional<Backup> backupOnTarget(PlannedMove move, Snapshot fleet) {
        return fleet.partitions().get(move.partition()).route().backupOn(move.target());
    }
}

package dev.cachescale.operator.plan.balance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.backup.BackupPlan;
import dev.cachescale.operator.plan.backup.BackupPlanner;
import dev.cachescale.operator.plan.balance.BalancePolicy.Strategy;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Plans for full fleets with nodes of release 0.1.0, which evict as soon as they hold more than their memory. */
class OlderNodesTest {
    private static final BalancePolicy HOTSPOT = new BalancePolicy(Strategy.HOTSPOT, 10);
    private static final Capacity NODE = new Capacity(32 << 20, 125_000_000, 1);
    private static final int PARTITIONS = 1024;

    /** The free bytes on a node: from what one has that has just evicted, to about a partition. */
    private static final int[] GAPS = {2000, 2000, 20_000, 150_000};

    /** The operator builds only some of a plan's backups, and then plans again. */
    private static final int BACKUPS_AT_ONCE = 150;

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("seeds", 6));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void aRollbackOfAFullAndUnevenFleetOverfillsNoOlderNode(int seed) {
        int nodes = 2 + seed / 2 % 5;
        TestFleet fleet = fullFleet(nodes, seed % 2 == 1, new Random(seed * 7919L));

        for (int n = 0; n < nodes; n++) {
            fleet.join(1, NODE).change("n" + (nodes + n), OlderNodesTest::older).mark("n" + n, Role.MUST_LEAVE);
            settle(fleet);
            assertThat(fleet.snapshot().bytesByNode()).doesNotContainKey("n" + n);
            settle(fleet.remove("n" + n));
        }
    }

    @Test
    void fullOlderNodesDoNotTradePartitions() {
        TestFleet fleet = TestFleet.of(3, PARTITIONS).fill(1).evicting().traffic(p -> p < 100 ? 1e6 : 1e3);
        assertThat(Balancer.plan(HOTSPOT, fleet.snapshot()).moves()).isNotEmpty();

        List.of("n0", "n1", "n2").forEach(id -> fleet.change(id, OlderNodesTest::older));

        assertThat(Balancer.plan(HOTSPOT, fleet.snapshot()).moves()).isEmpty();
    }

    @Test
    void aRebalanceLeavesAnOlderNodeRoomForWhatItCountsTwice() {
        long partition = NODE.memory() / 64;
        TestFleet fleet = new TestFleet().join(2, NODE).assign(128).traffic(p -> p < 64 ? 1e6 : 1e3);
        fleet.bytes(p -> p < 126 ? partition : 0)
                .change("n0", OlderNodesTest::older)
                .change("n1", OlderNodesTest::older);

        fleet.apply(Balancer.plan(HOTSPOT, fleet.snapshot()));

        assertThat(fleet.snapshot().bytesByNode()).containsEntry("n1", NODE.memory() - partition);
    }

    /** As trades leave it: some nodes are over their memory by up to a hundredth, and others as much below. */
    private static TestFleet fullFleet(int nodes, boolean backups, Random random) {
        TestFleet fleet =
                new TestFleet().storage(backups, true).join(nodes, NODE).assign(PARTITIONS);
        double spread = random.nextBoolean() ? 0.15 : 0.03;
        double[] skew = random.doubles(nodes, 0.995, 1.005).toArray();
        double[] weights = IntStream.range(0, PARTITIONS)
                .mapToDouble(p -> skew[p * nodes / PARTITIONS] * (1 + spread * random.nextGaussian()))
                .toArray();
        double scale = nodes
                * (NODE.memory() - GAPS[random.nextInt(GAPS.length)])
                / (backups ? 2.0 : 1.0)
                / Arrays.stream(weights).sum();
        fleet.bytes(p -> scale * weights[p])
                .traffic(p -> 1e4 * random.nextDouble())
                .evicting();
        PlanVerifier.settle(HOTSPOT, fleet);
        return fleet;
    }

    private static void settle(TestFleet fleet) {
        for (int round = 0; round < 100; round++) {
            BalancePlan moves = Balancer.plan(HOTSPOT, fleet.snapshot());
            BackupPlan backups = BackupPlanner.plan(fleet.snapshot(), false);
            if (!moves.moves().isEmpty()) {
                fleet.apply(moves);
            } else if (!backups.isEmpty()) {
                List<Assignment> add =
                        backups.add().stream().limit(BACKUPS_AT_ONCE).toList();
                fleet.apply(new BackupPlan(add, backups.drop(), backups.reason(), backups.held()), true);
                assertOlderOwnersSendOnlyWithRoomToSpare(fleet.snapshot(), add);
            } else {
                return;
            }
            assertOlderNodesFit(fleet);
        }
        throw new AssertionError("the fleet never settles");
    }

    private static void assertOlderNodesFit(TestFleet fleet) {
        Snapshot now = fleet.snapshot();
        double[] owned = fleet.perNode(PartitionView::bytes);
        for (int n = 0; n < owned.length; n++) {
            NodeView node = now.nodes().get(n);
            if (!node.hasOverdraft()) {
                assertThat(owned[n]).as("owned by " + node.id()).isLessThanOrEqualTo((double)
                        now.storage().room(NODE));
                assertThat(now.bytesByNode().getOrDefault(node.id(), 0L))
                        .as("held by " + node.id())
                        .isLessThanOrEqualTo(NODE.memory());
            }
        }
    }

    /** The receiver counts a part of such a backup twice. Once no newer node stays, there is no other sender. */
    private static void assertOlderOwnersSendOnlyWithRoomToSpare(Snapshot after, List<Assignment> added) {
        Set<String> newer = after.nodes().stream()
                .filter(node -> node.staying() && node.hasOverdraft())
                .map(NodeView::id)
                .collect(Collectors.toSet());
        Map<String, Long> held = after.bytesByNode();
        for (Assignment backup : added) {
            PartitionView partition = after.partitions().get(backup.partition());
            if (after.needsTightFill()
                    && !newer.isEmpty()
                    && !newer.contains(backup.node())
                    && !newer.contains(partition.route().owner())) {
                assertThat(held.get(backup.node()) + partition.bytes() / 2).isLessThanOrEqualTo(NODE.memory());
            }
        }
    }

    private static NodeView older(NodeView it) {
        return new NodeView(
                it.id(), it.name(), it.pool(), it.capacity(), it.host(), it.site(), it.role(), it.load(), false);
    }
}

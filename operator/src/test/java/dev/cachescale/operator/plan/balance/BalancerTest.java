package dev.cachescale.operator.plan.balance;

import static dev.cachescale.operator.plan.TestFleet.BYTES_PER_OPERATION;
import static dev.cachescale.operator.plan.TestFleet.GI;
import static dev.cachescale.operator.plan.TestFleet.LARGE;
import static dev.cachescale.operator.plan.TestFleet.SMALL;
import static dev.cachescale.operator.plan.balance.PlanVerifier.settle;
import static dev.cachescale.operator.plan.balance.PlanVerifier.step;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.balance.BalancePolicy.Strategy;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class BalancerTest {
    private static final BalancePolicy HOTSPOT = new BalancePolicy(Strategy.HOTSPOT, 10);
    private static final BalancePolicy WEIGHTED = new BalancePolicy(Strategy.WEIGHTED, 10);

    private final Random random = new Random(1);

    @ParameterizedTest
    @EnumSource
    void aNewFleetIsSharedByMemoryTimesNetworkAndLeftSo(Strategy strategy) {
        TestFleet fleet = new TestFleet().join(2, SMALL).join(1, LARGE).assign(1024);

        assertThat(fleet.counts()).containsExactly(new double[] {102.4, 102.4, 819.2}, within(1.0));
        assertThat(fleet.runs()).isEqualTo(3);
        assertThat(step(new BalancePolicy(strategy, 10), fleet).moves()).isEmpty();
    }

    @Test
    void weightGivesNoNodeMoreThanItsMemoryHolds() {
        TestFleet fleet = new TestFleet().join(2, SMALL).join(1, LARGE).assign(1024);
        fleet.bytes(p -> 4.8 * GI / 1024);

        step(WEIGHTED, fleet);

        assertThat(fleet.perNode(PartitionView::bytes)[2] / LARGE.memory()).isBetween(0.78, 0.83);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.0001, 0.3})
    void aNodeThatJoinsAnIdleFleetGetsItsShareInAFewRuns(double fill) {
        for (int nodes : new int[] {1, 2, 3, 16, 40}) {
            for (BalancePolicy policy : new BalancePolicy[] {HOTSPOT, WEIGHTED}) {
                TestFleet fleet = TestFleet.of(nodes, 1024).fill(fill).join(1, SMALL);

                BalancePlan plan = step(policy, fleet);

                assertThat(fleet.counts()[nodes] * (nodes + 1) / 1024).isBetween(0.94, 1.03);
                assertThat(plan.moves()).allMatch(move -> move.target().equals("n" + nodes));
                assertThat(plan.reason()).endsWith("n" + nodes + " has 0% of its share");
                assertThat(fleet.runs()).isLessThanOrEqualTo(2L * nodes + 1);
            }
        }
    }

    @Test
    void doublingUnderEvenLoadKeepsSlotsInRuns() {
        TestFleet fleet = TestFleet.of(4, 1024).zipf(0, 1_000_000, 2.0 * GI, 1e8, random);

        step(HOTSPOT, fleet.join(4, SMALL));

        assertThat(fleet.runs()).isLessThanOrEqualTo(24);
    }

    @Test
    void aNearlyEmptyFleetIsLeftAloneHoweverItsFewKeysLie() {
        TestFleet fleet = TestFleet.of(4, 1024).bytes(p -> p < 20 ? 100_000 : 0).traffic(p -> p < 3 ? 500 : 0);

        assertThat(step(HOTSPOT, fleet).moves()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.1, 1, 4, 30})
    void samplingErrorOfAShortWindowMovesNothing(double operationsPerPartition) {
        TestFleet fleet = TestFleet.of(8, 1024).fill(0.3).window(Duration.ofSeconds(2));
        fleet.change("n0", node -> node.with(new NodeLoad(0, 0.5, false, null)));
        for (int window = 0; window < 30; window++) {
            fleet.traffic(p -> poisson(operationsPerPartition) * BYTES_PER_OPERATION / 2);

            assertThat(step(HOTSPOT, fleet).moves()).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 5, 8, 16})
    void aBalancedFleetRidesOutNoiseAndTheEndOfItsLoad(int nodes) {
        TestFleet fleet = TestFleet.of(nodes, 1024).zipf(1.2, 1_000_000, 0.4 * nodes * GI, 1e8, random);
        settle(HOTSPOT, fleet);
        var steady = fleet.snapshot().partitions();
        for (int window = 0; window < 10; window++) {
            fleet.traffic(p -> steady.get(p).traffic() * (1 + 0.02 * random.nextGaussian()));

            assertThat(step(HOTSPOT, fleet).moves()).isEmpty();
        }
        assertThat(step(HOTSPOT, fleet.traffic(p -> 0)).moves()).isEmpty();
    }

    @Test
    void theToleranceDecidesWhetherASkewIsWorthMoves() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.3).traffic(p -> p < 256 ? 130_000 : 100_000);

        assertThat(step(new BalancePolicy(Strategy.HOTSPOT, 25), fleet).moves()).isEmpty();
        assertThat(step(WEIGHTED, fleet).moves()).isEmpty();
        assertThat(step(HOTSPOT, fleet).reason()).endsWith("n0 has 121% of its share of traffic");
        assertThat(fleet.imbalance(PartitionView::traffic)).isLessThan(1.1);
    }

    @Test
    void cpuIsEvenedOutWhereTrafficAlreadyIs() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.3).measure(p -> 10_000, p -> p < 64 ? 900 : 100);
        fleet.change("n0", node -> node.with(new NodeLoad(0, 0.9, false, null)));

        assertThat(step(HOTSPOT, fleet).reason()).endsWith("of its share of CPU");
        assertThat(fleet.imbalance(PartitionView::operations)).isLessThan(1.1);
        assertThat(fleet.imbalance(PartitionView::traffic)).isLessThan(1.1);
    }

    @Test
    void oneHotKeyIsNotPassedAroundButTwoAreParted() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.3);

        assertThat(step(HOTSPOT, fleet.traffic(p -> p == 7 ? 1e8 : 10)).moves()).isEmpty();
        assertThat(step(HOTSPOT, fleet.traffic(p -> p == 7 || p == 9 ? 1e8 : 10))
                        .moves())
                .hasSize(1);
    }

    @Test
    void inAMixedFleetTheScarcestResourceLeads() {
        TestFleet fleet = new TestFleet().join(2, SMALL).join(1, LARGE).assign(1024);
        settle(HOTSPOT, fleet.bytes(p -> 0.3 * GI / 1024).traffic(p -> 400e6 / 1024));
        assertThat(fleet.counts()[2] / 1024).as("half of the network").isBetween(0.47, 0.55);

        settle(HOTSPOT, fleet.bytes(p -> 3.9 * GI / 1024).traffic(p -> 4e6 / 1024));
        assertThat(fleet.counts()[2] / 1024).as("two thirds of the memory").isBetween(0.62, 0.7);
    }

    @ParameterizedTest
    @EnumSource
    void aScaleInMovesOnlyWhatLeaves(Strategy strategy) {
        TestFleet fleet =
                TestFleet.of(4, 1024).fill(0.49).mark("n2", Role.LEAVING).mark("n3", Role.LEAVING);

        BalancePlan plan = step(new BalancePolicy(strategy, 10), fleet);

        assertThat(plan.moves()).hasSize(512).noneMatch(PlannedMove::mayEvict);
        assertThat(plan.reason()).isEqualTo("moving 512 partitions (1003.5Mi): emptying n2, n3");
        assertThat(fleet.runs()).isLessThanOrEqualTo(6);
    }

    @Test
    void aScaleInThatDoesNotFitIsHeldWhole() {
        TestFleet fleet =
                TestFleet.of(4, 1024).fill(0.775).mark("n2", Role.LEAVING).mark("n3", Role.LEAVING);

        BalancePlan plan = step(HOTSPOT, fleet);

        assertThat(plan.moves()).isEmpty();
        assertThat(plan.held())
                .contains(
                        "cannot shrink to 2 nodes: 3.1Gi is stored and 2Gi would remain;"
                                + " raise spec.nodes or spec.capacity.memory, or set spec.shrink to Evict to drop the coldest entries");
    }

    @Test
    void aScaleInIsHeldWhenOnePartitionFitsNowhere() {
        TestFleet fleet = TestFleet.of(3, 4).bytes(p -> p == 3 ? 0.7 * GI : p == 1 ? 0 : 0.5 * GI);

        assertThat(step(HOTSPOT, fleet.mark("n2", Role.LEAVING)).held().orElseThrow())
                .contains("not every partition finds a node with room");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFullNodeIsReplacedByAnEqualEmptyOne(boolean evicts) {
        TestFleet fleet = TestFleet.of(4, 1024).storage(false, evicts);
        fleet.zipf(1, 1_000_000, 0, 1e8, random).fill(1).join(1, SMALL).mark("n1", Role.MUST_LEAVE);

        BalancePlan plan = step(WEIGHTED, fleet);

        assertThat(plan.held()).isEmpty();
        assertThat(plan.moves()).hasSize(256).allMatch(m -> m.target().equals("n4") && m.mayEvict() == evicts);
    }

    @Test
    void aNodeThatMustLeaveAFullFleetMakesOthersEvictOnlyIfTheyMay() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.9).mark("n1", Role.MUST_LEAVE);

        BalancePlan strict = step(HOTSPOT, fleet.storage(false, false));
        assertThat(strict.moves()).hasSizeBetween(80, 85);
        assertThat(strict.held().orElseThrow()).startsWith("cannot empty n1: 3.6Gi is stored and 3Gi would remain");

        assertThat(step(HOTSPOT, fleet.storage(false, true)).held()).isEmpty();
        assertThat(fleet.counts()).containsExactly(new double[] {341, 0, 341, 341}, within(10.0));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aHotSpotInAFullFleetIsRelievedByTrading(boolean evictingNow) {
        TestFleet fleet = TestFleet.of(4, 1024).fill(1).traffic(p -> p < 40 ? 2e6 : 2e4);
        if (evictingNow) {
            fleet.evicting();
        }

        BalancePlan plan = step(HOTSPOT, fleet);

        assertThat(fleet.imbalance(PartitionView::traffic)).isLessThan(1.1);
        assertThat(Arrays.stream(fleet.perNode(PartitionView::bytes)).max().orElseThrow())
                .isLessThanOrEqualTo(1.01 * GI);
        assertThat(plan.moves()).hasSizeLessThan(100);
    }

    @Test
    void aNearlyFullFleetThatHasNeverEvictedIsRelievedWithoutEvicting() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.95).traffic(p -> p < 40 ? 2e6 : 2e4);

        assertThat(step(HOTSPOT, fleet).moves()).isNotEmpty().noneMatch(PlannedMove::mayEvict);
        settle(HOTSPOT, fleet);
        assertThat(fleet.imbalance(PartitionView::traffic)).isLessThan(1.1);
    }

    @Test
    void theLastNodeIsNeverEmptied() {
        BalancePlan plan = step(HOTSPOT, TestFleet.of(1, 16).mark("n0", Role.MUST_LEAVE));

        assertThat(plan.moves()).isEmpty();
        assertThat(plan.held().orElseThrow()).contains("no node would remain");
    }

    @Test
    void aDeadNodesPartitionsGoToItsReplacementOrElseToAll() {
        TestFleet fleet = TestFleet.of(4, 1024).fill(0.5).remove("n1");

        assertThat(Balancer.plan(HOTSPOT, fleet.snapshot()).moves()).isEmpty();
        assertThat(OwnerAssigner.adopt(fleet.snapshot()))
                .hasSize(256)
                .filteredOn(assignment -> assignment.node().equals("n2"))
                .hasSizeBetween(85, 86);
        assertThat(OwnerAssigner.adopt(fleet.join(1, SMALL).snapshot()))
                .hasSize(256)
                .allMatch(assignment -> assignment.node().equals("n4"));
    }

    private int poisson(double mean) {
        int events = 0;
        for (double time = random.nextExponential(); time < mean; time += random.nextExponential()) {
            events++;
        }
        return events;
    }
}

package dev.cachescale.operator.plan.balance;

import static dev.cachescale.operator.plan.TestFleet.GI;
import static dev.cachescale.operator.plan.TestFleet.SMALL;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.balance.BalancePolicy.Strategy;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Seeded random fleets. {@code -Dseeds=N} runs more of them. */
class RandomFleetsTest {
    private static final BalancePolicy HOTSPOT = new BalancePolicy(Strategy.HOTSPOT, 10);

    static IntStream seeds() {
        return IntStream.range(0, Integer.getInteger("seeds", 60));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void equalNodesUnderZipfLoadEndNearTheBestPossible(int seed) {
        TestFleet fleet = zipfFleet(2 + seed % 15, new Random(seed * 7919L));

        PlanVerifier.step(HOTSPOT, fleet);

        assertNearBest(fleet);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void doublingAFleetMovesLittleMoreThanHalfOfItsBytes(int seed) {
        int nodes = 1 + seed % 8;
        TestFleet fleet = zipfFleet(nodes, new Random(seed * 7919L));
        if (seed / 8 % 2 == 0) {
            PlanVerifier.settle(HOTSPOT, fleet);
        }

        BalancePlan plan = PlanVerifier.step(HOTSPOT, fleet.join(nodes, SMALL));

        assertThat((double) plan.bytes() / fleet.snapshot().storedBytes())
                .as("moved")
                .isLessThanOrEqualTo(0.55);
        assertNearBest(fleet);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void mixedFleetsStayValidAndSettleThroughJoinsAndDepartures(int seed) {
        Random random = new Random(seed * 7919L);
        BalancePolicy policy =
                new BalancePolicy(seed % 2 == 0 ? Strategy.HOTSPOT : Strategy.WEIGHTED, 2 + random.nextInt(25));
        TestFleet fleet = new TestFleet().storage(random.nextBoolean(), random.nextBoolean());
        IntStream.rangeClosed(0, random.nextInt(20)).forEach(n -> joinAny(fleet, random));
        fleet.assign(1 << (2 + random.nextInt(8)))
                .zipf(0.5 + random.nextDouble(), 100_000, 0, Math.pow(10, 4 + 5 * random.nextDouble()), random)
                .fill(random.nextInt(4) == 0 ? 1 : random.nextDouble());
        PlanVerifier.settle(policy, fleet);

        for (int event = 0; event < 4; event++) {
            List<NodeView> nodes = fleet.snapshot().nodes();
            String someone = nodes.get(random.nextInt(nodes.size())).id();
            switch (random.nextInt(3)) {
                case 0 -> joinAny(fleet, random);
                case 1 -> fleet.mark(someone, Role.LEAVING);
                default -> joinAny(fleet.mark(someone, Role.MUST_LEAVE), random);
            }
            PlanVerifier.settle(policy, fleet);
            if (fleet.snapshot().bytesByNode().containsKey(someone) || nodes.size() == 1) {
                fleet.mark(someone, Role.STAYING);
            } else {
                fleet.remove(someone);
            }
        }
    }

    private static void assertNearBest(TestFleet fleet) {
        assertThat(fleet.trafficOverBest()).as("traffic").isLessThanOrEqualTo(1.10);
        assertThat(fleet.imbalance(PartitionView::bytes)).as("memory").isLessThanOrEqualTo(1.2);
        assertThat(Balancer.plan(HOTSPOT, fleet.snapshot()).moves())
                .as("a second plan")
                .isEmpty();
    }

    private static TestFleet zipfFleet(int nodes, Random random) {
        double exponent = 0.8 + 0.1 * random.nextInt(5);
        int keys = random.nextBoolean() ? 1_000_000 : 100_000;
        double fill = 0.05 + 0.65 * random.nextDouble();
        return TestFleet.of(nodes, 1024).zipf(exponent, keys, fill * nodes * GI, 50e6 * nodes, random);
    }

    private static void joinAny(TestFleet fleet, Random random) {
        int host = random.nextInt(6);
        fleet.join(
                new Capacity(GI << random.nextInt(3), 125_000_000L << random.nextInt(2), 1 + random.nextInt(2)),
                "host" + host,
                "site" + host % 2);
    }
}

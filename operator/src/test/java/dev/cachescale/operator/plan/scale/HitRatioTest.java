package dev.cachescale.operator.plan.scale;

import static dev.cachescale.operator.plan.TestFleet.GI;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.InstanceOfAssertFactories.DOUBLE;

import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.ReadCounts;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.scale.ScalingDecision.CurvePoint;
import dev.cachescale.operator.plan.scale.ScalingPolicy.SizeBy;
import dev.cachescale.protocol.MissRatioCurve;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HitRatioTest {
    private static final int STEPS = 128;
    private static final int STEPS_PER_NODE = 16;

    private final ScaledFleet fleet = new ScaledFleet();
    private final Map<String, ReadCounts> curves = new HashMap<>();

    /** The hit ratio by the fleet's memory in nodes. */
    private DoubleUnaryOperator workload = nodes -> 0;

    /** The hit ratio that the nodes really have. */
    private DoubleUnaryOperator measured = nodes -> workload.applyAsDouble(nodes);

    private long readsPerNode = 100_000;

    /** Nodes of release 0.1 report none. */
    private double sampleWeight;

    @BeforeEach
    void aFullCache() {
        fleet.sizeBy = SizeBy.HIT_RATIO;
        fleet.memory = 1000;
        fleet.shape = this::withCurves;
    }

    @Test
    void byUsageAFullCacheGrowsToTheLimit() {
        fleet.sizeBy = SizeBy.USAGE;

        assertThat(fleet.window(0).filledByUsage()).isFalse();
        assertThat(fleet.run(20, 0).nodes()).isEqualTo(fleet.maxNodes);
        assertThat(fleet.window(0).filledByUsage()).isTrue();
    }

    @Test
    void anEndlessScanAddsNoNode() {
        assertThat(fleet.run(30, 0).reason()).startsWith("staying at 2 nodes: memory is full, but");
        assertThat(fleet.changes).isEmpty();
    }

    @Test
    void theFleetGrowsUntilANodeStopsPaying() {
        workload = nodes -> 0.9 * (1 - Math.pow(2, -nodes));

        ScalingDecision last = fleet.run(60, 0);

        assertThat(fleet.sizes())
                .as("the 6th node adds 1.4 points, the 7th 0.7")
                .isSorted()
                .endsWith(6);
        assertThat(fleet.changes.get(0).reason()).contains("the hit ratio is 68%, and would be 89% with 6 nodes");
        assertThat(last.curve().subList(0, 6))
                .allSatisfy(point ->
                        assertThat(point.hitRatio()).isCloseTo(workload.applyAsDouble(point.nodes()), within(0.005)))
                .extracting(CurvePoint::bytes)
                .startsWith(GI, 2 * GI);
    }

    @Test
    void aCliffBeyondAFlatStretchIsSeen() {
        workload = nodes -> nodes > 4.5 ? 1 : 0;

        assertThat(fleet.run(60, 0).nodes()).isEqualTo(5);
    }

    @Test
    void memoryThatBuysNoHitsIsGivenBackThoughItIsFull() {
        fleet.nodes = 6;
        workload = nodes -> Math.min(1, nodes / 3) * 0.8;

        fleet.run(30, 0);

        assertThat(fleet.sizes()).containsExactly(3);
        assertThat(fleet.changes).allMatch(ScalingDecision::mayEvict);
    }

    @ParameterizedTest
    @CsvSource({"0.017, 1", "0.9, 0.3"})
    void aFlatCurveThatContradictsTheMeasuredHitRatioEvictsNothingUntilTheyAgree(double estimate, double real) {
        fleet.nodes = 4;
        workload = nodes -> nodes > 0 ? estimate : 0;
        measured = nodes -> real;

        assertThat(fleet.run(60, 0).reason()).contains("do not match the measured one");
        assertThat(fleet.changes).isEmpty();

        workload = nodes -> nodes > 0 ? real : 0;
        assertThat(fleet.run(60, 0).nodes()).isEqualTo(2);
    }

    @Test
    void aFewHitsThatTheCurveCannotExplainStillCountForTheDataThatMayServeThem() {
        fleet.nodes = 4;
        workload = nodes -> nodes > 0 ? 0.96 : 0;
        measured = nodes -> 1;

        assertThat(fleet.run(60, 0).curve())
                .extracting(CurvePoint::hitRatio)
                .element(1, DOUBLE)
                .isCloseTo(0.98, within(0.001));
        assertThat(fleet.changes).isEmpty();
    }

    @Test
    void noNodeIsAddedForHitsThatTheFleetAlreadyHas() {
        workload = nodes -> 0.6 * Math.min(1, nodes / 8);
        measured = nodes -> 0.6;

        fleet.run(60, 0);
        assertThat(fleet.changes).isEmpty();
    }

    @Test
    void largeNodesThatSampleFewOfTheirReadsShrinkOnlyOnceTheSamplesAddUp() {
        fleet.nodes = 4;
        workload = nodes -> nodes > 0 ? 1 : 0;
        readsPerNode = 2000;
        sampleWeight = 4000;

        assertThat(fleet.run(100, 0).nodes()).isEqualTo(4);
        assertThat(fleet.run(100, 0).nodes()).isEqualTo(2);
    }

    @Test
    void withoutReadsAFullFleetKeepsItsSize() {
        fleet.nodes = 4;
        readsPerNode = 0;

        assertThat(fleet.run(30, 0).curve()).isEmpty();
        assertThat(fleet.changes).isEmpty();
    }

    @Test
    void aFleetThatMayNotEvictIsSizedByUse() {
        fleet.memory = 3;
        fleet.shape = nodes -> withCurves(nodes).storage(false, false);

        assertThat(fleet.run(30, 0).nodes()).isEqualTo(4);
    }

    @Test
    void trafficStillGrowsTheFleet() {
        assertThat(fleet.run(10, 2.6).nodes()).isEqualTo(4);
    }

    private TestFleet withCurves(TestFleet nodes) {
        for (NodeView node : nodes.snapshot().nodes()) {
            ReadCounts before = curves.getOrDefault(
                    node.id(),
                    new ReadCounts(
                            new MissRatioCurve(GI / STEPS_PER_NODE, Collections.nCopies(STEPS, 0L), 0, 0), 0, 0));
            MissRatioCurve old = before.curve();
            List<Long> hits = new ArrayList<>();
            for (int step = 0; step < STEPS; step++) {
                double gain = workload.applyAsDouble((step + 1.0) * fleet.nodes / STEPS_PER_NODE)
                        - workload.applyAsDouble((double) step * fleet.nodes / STEPS_PER_NODE);
                hits.add(old.hits().get(step) + Math.round(gain * readsPerNode));
            }
            long hit = Math.round(measured.applyAsDouble(fleet.nodes) * readsPerNode);
            ReadCounts curve = new ReadCounts(
                    new MissRatioCurve(old.stepBytes(), hits, old.reads() + readsPerNode, sampleWeight),
                    before.hits() + hit,
                    before.misses() + readsPerNode - hit);
            curves.put(node.id(), curve);
            NodeLoad load = node.load();
            nodes.change(node.id(), n -> n.with(new NodeLoad(load.traffic(), load.cpu(), load.evicting(), curve)));
        }
        return nodes;
    }
}

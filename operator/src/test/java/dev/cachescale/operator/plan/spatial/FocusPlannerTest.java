package dev.cachescale.operator.plan.spatial;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FocusPlannerTest {
    private static final Box LAND = new Box(0, 30, 40, 60);
    private static final Box SEA = new Box(-150, -40, -140, -30);
    private static final SpatialReport.Totals TOTALS = new SpatialReport.Totals(0, 0, 0, 0, 0, 0, 0, 0);

    private final Random random = new Random(1);
    private FocusPlanner planner = new FocusPlanner();
    private FocusPolicy policy = new FocusPolicy(Box.WORLD, Density.uniform(LAND), 0.5);
    private String problem = "";
    private long now;

    @Test
    void firstFociFollowAGridWhoseFirstRowIsTheNorthernmost() {
        policy = new FocusPolicy(
                Box.WORLD, Density.ofRows(Box.WORLD, List.of(List.of(3.0, 0.0, 0.0), List.of(0.0, 0.0, 1.0))), 1);
        period(nodes(40), 0);

        assertThat(fociIn(new Box(-180, 0, -60, 90))).isEqualTo(30);
        assertThat(fociIn(new Box(60, -90, 180, 0))).isEqualTo(10);
    }

    @ParameterizedTest
    @CsvSource({"0, 19, 20", "0.5, 7, 13", "1, 0, 0"})
    void theWeightSharesFociBetweenTheAnticipatedAndTheMeasured(double weight, long fewest, long most) {
        policy = new FocusPolicy(Box.WORLD, Density.uniform(LAND), weight);
        period(nodes(20), 0);
        periods(20, nodes(20), 32);

        assertThat(fociIn(SEA)).isBetween(fewest, most);
    }

    @Test
    void underASteadyLoadFociComeToRest() {
        periods(20, nodes(5), 200);
        Foci settled = planner.foci();
        periods(20, nodes(5), 200);

        assertThat(planner.foci()).isEqualTo(settled);
    }

    @Test
    void aFewStrayQueriesTakeNoFocusAway() {
        policy = new FocusPolicy(Box.WORLD, Density.uniform(LAND), 0);
        period(nodes(4), 0);
        planner.record("n0", report(null, List.of(SEA.centre()), null));
        periods(5, nodes(4), 0);

        assertThat(fociIn(SEA)).isZero();
    }

    @Test
    void nodesThatComeAndGoGetAndLoseAFocusAtOnce() {
        for (int count : new int[] {1, 2, 7, 3, 1, 0, 2}) {
            nodes(count).forEach(node -> planner.record(node, report(null, List.of(), null)));
            planner.step(policy, nodes(count), ++now);

            assertThat(planner.foci().all()).map(Foci.Focus::node).containsExactlyInAnyOrderElementsOf(nodes(count));
            assertThat(planner.foci().all()).map(Foci.Focus::at).doesNotHaveDuplicates();
        }
    }

    @Test
    void aNewLeaderFindsTheFociWhereTheyWere() {
        periods(10, nodes(6), 32);
        Foci before = planner.foci();
        planner = new FocusPlanner();
        before.all().forEach(focus -> planner.record(focus.node(), report(focus.at(), List.of(), null)));
        planner.step(policy, nodes(6), now);

        assertThat(planner.foci()).isEqualTo(before);
    }

    @Test
    void fociStandStillWhileTheDatabaseIsDown() {
        period(nodes(6), 0);
        Foci before = planner.foci();
        problem = "down";
        periods(5, nodes(6), 32);

        assertThat(planner.foci()).isEqualTo(before);
        assertThat(planner.problem()).contains("down");
    }

    @Test
    void oneNodeCountsTheDataAndTheFociGoThere() {
        policy = new FocusPolicy(Box.WORLD, null, 0.5);
        period(nodes(3), 0);
        assertThat(counting()).hasSize(1);

        List<Integer> counts = new ArrayList<>(Collections.nCopies(DensityGrid.SIDE * DensityGrid.SIDE, 0));
        counts.set(DensityGrid.SIDE - 1, 1000);
        planner.record(counting().get(0), report(null, List.of(), new DensityGrid(Box.WORLD, counts)));
        planner.step(policy, nodes(3), ++now);

        assertThat(fociIn(new Box(177, -90, 180, -88))).isEqualTo(3);
        assertThat(counting()).isEmpty();
    }

    private List<String> counting() {
        return nodes(3).stream()
                .filter(node ->
                        planner.order(node, report(null, List.of(), null)).wantCensus())
                .toList();
    }

    private void periods(int count, List<String> nodes, int queriesEach) {
        IntStream.range(0, count).forEach(i -> period(nodes, queriesEach));
    }

    private void period(List<String> nodes, int queriesEach) {
        for (String node : nodes) {
            List<Point> sample = Stream.generate(() -> new Point(
                            random.nextDouble(SEA.west(), SEA.east()), random.nextDouble(SEA.south(), SEA.north())))
                    .limit(queriesEach)
                    .toList();
            planner.record(node, report(null, sample, null));
        }
        now += FocusPlanner.PERIOD.toNanos();
        planner.step(policy, nodes, now);
    }

    private SpatialReport report(Point focus, List<Point> sample, DensityGrid census) {
        return new SpatialReport(0, focus, sample.size(), sample, census, problem, TOTALS);
    }

    private long fociIn(Box box) {
        return planner.foci().all().stream()
                .filter(focus -> box.clamp(focus.at()).equals(focus.at()))
                .count();
    }

    private static List<String> nodes(int count) {
        return IntStream.range(0, count).mapToObj(i -> "n" + i).toList();
    }
}

package dev.cachescale.operator.plan.backup;

import static dev.cachescale.operator.plan.TestFleet.SMALL;
import static dev.cachescale.operator.plan.balance.PlanVerifier.settle;
import static dev.cachescale.operator.plan.balance.PlanVerifier.step;
import static dev.cachescale.operator.plan.balance.PlanVerifier.stepBackups;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.TestFleet;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.balance.BalancePolicy.Strategy;
import dev.cachescale.operator.plan.balance.OwnerAssigner;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BackupPlannerTest {
    private static final BalancePolicy HOTSPOT = new BalancePolicy(Strategy.HOTSPOT, 10);

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.5, 1})
    void onePlanBacksUpEveryPartitionEvenly(double fill) {
        TestFleet fleet = TestFleet.of(3, 1024).storage(true, true).fill(fill);

        assertThat(stepBackups(fleet).held()).isEmpty();

        assertApart(fleet, NodeView::id);
        assertThat(backupsByNode(fleet).values()).allMatch(count -> Math.abs(count - 341) < 5);
        assertThat(stepBackups(fleet).isEmpty()).isTrue();
    }

    @Test
    void aBackupGoesToAnotherSiteOrElseAnotherHost() {
        TestFleet sites = new TestFleet().storage(true, true);
        TestFleet hosts = new TestFleet().storage(true, true);
        for (int n = 0; n < 8; n++) {
            sites.join(SMALL, "h" + n % 4, "s" + n % 2);
            hosts.join(SMALL, "h" + n % 2, "");
        }

        stepBackups(sites.assign(256).fill(0.8));
        stepBackups(hosts.assign(256).fill(0.8));

        assertApart(sites, NodeView::site);
        assertApart(hosts, NodeView::host);
    }

    @Test
    void backupsLeaveTheirOwnersHostOnceThereIsAnother() {
        TestFleet fleet =
                new TestFleet().storage(true, true).join(SMALL, "a", "").join(SMALL, "a", "");
        settle(HOTSPOT, fleet.assign(256).fill(0.5));

        settle(HOTSPOT, fleet.join(SMALL, "b", "").join(SMALL, "b", ""));

        assertApart(fleet, NodeView::host);
    }

    @Test
    void nodesThatJoinTakeTheirShareOfBackups() {
        TestFleet fleet = backedUp(2, 0.8);

        settle(HOTSPOT, fleet.join(2, SMALL));

        assertThat(backupsByNode(fleet).values()).hasSize(4).allMatch(count -> count > 56 && count < 72);
    }

    @Test
    void anOldBackupStaysUntilItsSuccessorIsInSync() {
        TestFleet fleet = backedUp(3, 0.4).mark("n2", Role.LEAVING);
        step(HOTSPOT, fleet);

        BackupPlan first = BackupPlanner.plan(fleet.snapshot(), false);
        assertThat(first.add()).isNotEmpty();
        assertThat(first.drop()).isEmpty();
        assertThat(BackupPlanner.plan(fleet.apply(first, false).snapshot(), false)
                        .isEmpty())
                .isTrue();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFullNodeWithBackupsIsReplacedByAnEqualEmptyOne(boolean evicts) {
        TestFleet fleet = TestFleet.of(4, 256).storage(true, evicts).fill(1);
        settle(HOTSPOT, fleet);

        settle(HOTSPOT, fleet.join(1, SMALL).mark("n0", Role.MUST_LEAVE));

        assertThat(fleet.snapshot().bytesByNode()).doesNotContainKey("n0");
        assertApart(fleet, NodeView::host);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.5, 1})
    void theLoneNodeOfASiteBacksUpNoMoreThanItsHalfWillHold(double fill) {
        TestFleet fleet = unevenSites().fill(fill);

        settle(HOTSPOT, fleet);

        assertApart(fleet, NodeView::host);
        assertThat(backupsByNode(fleet).get("n2")).isBetween(341L, 358L);
    }

    @Test
    void aNodeThatBackupsHaveCrowdedOutGetsItsHalfBack() {
        TestFleet fleet = unevenSites();
        List<PartitionView> partitions = fleet.snapshot().partitions();
        IntPredicate lone = p -> partitions.get(p).route().owner().equals("n2");
        List<Assignment> acrossSites = IntStream.range(0, 1024)
                .mapToObj(p -> new Assignment(p, lone.test(p) ? "n" + p % 2 : "n2"))
                .toList();
        fleet.bytes(p -> lone.test(p) ? 0 : TestFleet.GI / 683.0)
                .apply(new BackupPlan(acrossSites, List.of(), "", Optional.empty()), true);

        while (!stepBackups(fleet).isEmpty()) {
            assertThat(fleet.snapshot().bytesByNode().values()).allMatch(held -> held <= 1.03 * TestFleet.GI);
        }

        assertThat(backupsByNode(fleet).get("n2")).isBetween(341L, 372L);
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 3, 5, 8})
    void aFullFleetGetsAllItsBackupsBackAfterAFailoverWithoutEvicting(int nodes) {
        TestFleet fleet = TestFleet.of(nodes, 1024).storage(true, false).fill(1);
        settle(HOTSPOT, fleet);
        fleet.failOver("n0");
        assertThat(BackupPlanner.plan(fleet.snapshot(), true).add()).isEmpty();

        settle(HOTSPOT, fleet.join(1, SMALL));

        assertApart(fleet, NodeView::id);
    }

    @Test
    void aFailoverDuringAScaleOutFillsNoNodeOfAFleetThatHasRoom() {
        TestFleet fleet = backedUp(3, 0.91).join(1, SMALL).failOver("n0");

        fleet.apply(BackupPlanner.plan(fleet.snapshot(), true), true);
        assertApart(fleet, NodeView::id);
        assertThat(fleet.snapshot().bytesByNode().values()).allMatch(held -> held < 0.96 * TestFleet.GI);

        Snapshot joined = fleet.join(1, SMALL).snapshot();
        Map<String, Long> peak = joined.bytesByNode();
        step(HOTSPOT, fleet).moves().stream()
                .filter(move -> joined.partitions()
                        .get(move.partition())
                        .route()
                        .backupOn(move.target())
                        .isEmpty())
                .forEach(move -> peak.merge(move.target(), move.bytes(), Long::sum));
        assertThat(peak.values()).allMatch(held -> held < 0.96 * TestFleet.GI);
    }

    @Test
    void ownedDataMayFillOnlyHalfOfANode() {
        TestFleet fleet = backedUp(3, 0.7).mark("n2", Role.LEAVING);

        assertThat(step(HOTSPOT, fleet).held().orElseThrow())
                .startsWith("cannot shrink to 2 nodes: 1Gi is stored and 1Gi would remain beside the backups");
        assertThat(stepBackups(fleet).isEmpty()).isTrue();
    }

    @Test
    void aFleetOfOneSaysWhyItHasNoBackups() {
        TestFleet fleet = backedUp(2, 0.3).mark("n1", Role.LEAVING);

        settle(HOTSPOT, fleet);

        assertThat(fleet.snapshot().bytesByNode()).containsOnlyKeys("n0");
        assertThat(stepBackups(fleet).held().orElseThrow()).contains("a backup needs a second node");
    }

    @Test
    void backupsThatDoNotFitAreHeldWithAReason() {
        TestFleet fleet = TestFleet.of(2, 256).fill(0.75).storage(true, true);

        settle(HOTSPOT, fleet);

        assertThat(stepBackups(fleet).held().orElseThrow()).contains("1.5Gi to keep twice in 2Gi");
    }

    @Test
    void turningBackupsOffDropsThemAll() {
        assertThat(stepBackups(backedUp(3, 0.5).storage(false, true)).drop()).hasSize(256);
    }

    @Test
    void aDeadOwnersBackupsAreKeptAndPromoted() {
        Snapshot fleet = backedUp(3, 0.5).remove("n0").storage(false, true).snapshot();

        assertThat(BackupPlanner.plan(fleet, false).drop())
                .noneMatch(drop ->
                        fleet.partitions().get(drop.partition()).route().owner().equals("n0"));
        assertThat(OwnerAssigner.adopt(fleet))
                .hasSize(86)
                .allMatch(syncedBackup -> fleet.partitions()
                        .get(syncedBackup.partition())
                        .route()
                        .backupOn(syncedBackup.node())
                        .isPresent());
    }

    private static TestFleet unevenSites() {
        return new TestFleet()
                .storage(true, true)
                .join(SMALL, "h0", "a")
                .join(SMALL, "h1", "a")
                .join(SMALL, "h2", "b")
                .assign(1024);
    }

    private static TestFleet backedUp(int nodes, double fill) {
        TestFleet fleet = TestFleet.of(nodes, 256).storage(true, true).fill(fill);
        settle(HOTSPOT, fleet);
        return fleet;
    }

    private static Map<String, Long> backupsByNode(TestFleet fleet) {
        return fleet.snapshot().partitions().stream()
                .flatMap(partition -> partition.route().backups().stream())
                .collect(Collectors.groupingBy(backup -> backup.node(), Collectors.counting()));
    }

    private static void assertApart(TestFleet fleet, Function<NodeView, String> place) {
        Map<String, String> places = fleet.snapshot().nodes().stream().collect(Collectors.toMap(NodeView::id, place));
        assertThat(fleet.snapshot().partitions())
                .extracting(partition -> partition.route())
                .allMatch(route -> route.backups().size() == 1
                        && !places.get(route.owner())
                                .equals(places.get(route.backups().get(0).node())));
    }
}

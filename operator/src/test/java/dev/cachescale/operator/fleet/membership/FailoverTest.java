package dev.cachescale.operator.fleet.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Versions;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Four nodes own twelve partitions in turn, so node "a" has 0, 4 and 8. */
class FailoverTest {
    private final ScriptedFleet fleet = new ScriptedFleet("a", "b", "c", "d");
    private final RateTracker rates = new RateTracker();
    private final Failover failover = new Failover(rates, fleet.events);

    @Test
    void aBackupThatIsInSyncIsPromotedAtANewEpochInTheTableThatRemovesItsOwner() {
        backUp(0, new Backup("c", 7, true));
        fence("a");
        long before = fleet.state().version();

        failOver("a");

        assertThat(fleet.state().version()).isEqualTo(before + 1);
        assertThat(route(0)).isEqualTo(new Route("c", before + 1, List.of(), 7));
        assertThat(members()).containsExactly("b", "c", "d");
    }

    @Test
    void partitionsWithoutABackupRestartEmptyAtANewEpochAndAreSharedEvenly() {
        fence("a");

        failOver("a");

        assertThat(List.of(route(0), route(4), route(8)))
                .allMatch(route -> route.epoch() == fleet.state().version() && route.promoted() == Versions.NONE)
                .extracting(Route::owner)
                .containsExactlyInAnyOrder("b", "c", "d");
    }

    @Test
    void aBackupThatIsNotInSyncIsNeverPromoted() {
        backUp(0, new Backup("c", 7, false));
        fence("a");

        failOver("a");

        assertThat(route(0).promoted()).isEqualTo(Versions.NONE);
        assertThat(route(0).backups()).isEmpty();
    }

    @Test
    void aBackupOnAFencedNodeIsNeverPromoted() {
        backUp(0, new Backup("b", 7, true));
        fence("a", "b");

        failOver("a");

        assertThat(route(0).owner()).isIn("c", "d");
        assertThat(route(0).promoted()).isEqualTo(Versions.NONE);
    }

    @Test
    void aBackupOnASilentNodeIsPromotedOnlyIfNoOtherAnswers() {
        backUp(0, new Backup("b", 7, true), new Backup("c", 8, true));
        backUp(4, new Backup("b", 7, true));
        silence("b");
        fence("a");

        failOver("a");

        assertThat(route(0).owner()).isEqualTo("c");
        assertThat(route(4).owner()).isEqualTo("b");
        assertThat(route(4).promoted()).isEqualTo(7);
    }

    @Test
    void otherPartitionsKeepTheirOwnerAndEpochAndLoseOnlyTheirBackupsOnTheRemovedNode() {
        backUp(1, new Backup("a", 7, true));
        backUp(2, new Backup("d", 7, true));
        Route backedUpOnA = route(1);
        Route untouched = route(2);
        fence("a");

        failOver("a");

        assertThat(route(1)).isEqualTo(backedUpOnA.withBackups(List.of()));
        assertThat(route(2)).isEqualTo(untouched);
    }

    @Test
    void aFencedNodeKeepsItsPartitionsUntilItIsOut() {
        fence("a", "b");

        failOver("a");

        assertThat(members()).contains("b");
        assertThat(route(1).owner()).isEqualTo("b");
    }

    @Test
    void neitherEndOfAnOpenMoveFailsOverUntilTheMoveIsClosed() {
        Move move = new Move(0, "a", "b", fleet.state().version() + 1, false, false);
        fleet.edit(builder -> builder.openMove(move));
        fence("a", "b");
        RoutingTable before = fleet.state().table();

        failOver("a", "b");
        assertThat(fleet.state().table()).isEqualTo(before);

        fleet.edit(builder -> builder.closeMove(move, false));
        failOver("a", "b");
        assertThat(members()).containsExactly("c", "d");
    }

    @Test
    void emptyPartitionsAvoidNodesThatAreSilentOrLeaving() {
        silence("b");
        fleet.edit(builder -> builder.setState("c", Member.State.LEAVING));
        fence("a");

        failOver("a");

        assertThat(List.of(route(0), route(4), route(8)))
                .extracting(Route::owner)
                .containsOnly("d");
        assertThat(route(1).owner()).as("the silent node keeps its own").isEqualTo("b");
        assertThat(route(2).owner()).as("so does the leaving one").isEqualTo("c");
    }

    @Test
    void emptyPartitionsGoToSilentNodesWhenThereAreNoOthers() {
        silence("b", "c", "d");
        fence("a");

        failOver("a");

        assertThat(fleet.state().table().routes()).extracting(Route::owner).containsOnly("b", "c", "d");
    }

    @Test
    void whenEveryNodeIsOutTheTableWaitsForANewOne() {
        fence("a", "b", "c", "d");
        failOver("a", "b", "c", "d");
        assertThat(members()).hasSize(4);

        fleet.admit("e");
        failOver("a", "b", "c", "d");

        assertThat(members()).containsExactly("e");
        assertThat(fleet.state().table().routes()).extracting(Route::owner).containsOnly("e");
    }

    @Test
    void theWarningAndTheMetricCountWhatWasPromotedAndWhatWasLost() {
        backUp(0, new Backup("c", 7, true));
        fence("a");

        failOver("a");

        assertThat(fleet.announced())
                .containsExactly("FailedOver: removed pod-a: 1 partition went to backups, and 2 restarted empty");
        assertThat(fleet.events.totals().partitionsLost()).isEqualTo(2);
    }

    @Test
    void loadsCountAsStaleUntilTheyComeFromTheTableWithTheNewOwners() {
        fence("a");
        recordLoadsOfB();
        failOver("a");
        assertThat(rates.loadsAreStale("b")).isTrue();

        recordLoadsOfB();

        assertThat(rates.loadsAreStale("b")).isFalse();
    }

    private void recordLoadsOfB() {
        ObservedState observed = fleet.observe();
        rates.record(observed.sessions().report("b"), true, observed.spec(), observed.now());
    }

    private void backUp(int partition, Backup... backups) {
        fleet.edit(builder -> builder.route(partition, route(partition).withBackups(List.of(backups))));
    }

    private void silence(String... ids) {
        fleet.silence(ids);
        fleet.run(2, (observed, builder) -> {});
    }

    private void fence(String... ids) {
        fleet.edit(builder -> List.of(ids).forEach(id -> builder.setState(id, Member.State.FENCED)));
    }

    private void failOver(String... out) {
        fleet.step((observed, builder) -> failover.step(observed, builder, Set.of(out)));
    }

    private Route route(int partition) {
        return fleet.state().table().routes().get(partition);
    }

    private List<String> members() {
        return fleet.state().table().members().stream().map(Member::id).toList();
    }
}

package dev.cachescale.operator.plan.rollout;

import static dev.cachescale.operator.plan.rollout.RolloutFixture.GIB;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.place.ConsolidationDecision.Relocation;
import dev.cachescale.operator.plan.rollout.RolloutInput.Removal;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Dismissal;
import dev.cachescale.operator.plan.rollout.RolloutPlan.Vacancy;
import dev.cachescale.protocol.Member;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** Each test starts from a main pool of three up-to-date members: a, b and c. */
class RolloutPlannerTest {
    private final RolloutFixture fleet = new RolloutFixture();
    private final RolloutFixture.Pool main = fleet.pool("", "a", "b", "c");

    @Test
    void aFleetThatMatchesItsSpecNeedsNothing() {
        RolloutPlan plan = fleet.plan();

        assertThat(plan.roles()).isEqualTo(Map.of("a", Role.STAYING, "b", Role.STAYING, "c", Role.STAYING));
        assertThat(plan.vacancies()).isEmpty();
        assertThat(plan.dismissals()).isEmpty();
        assertThat(plan.pendingWork()).isEmpty();
        assertThat(plan.upToDate()).isTrue();
    }

    // Growing and repairing

    @Test
    void aScaleOutStartsAllMissingNodesAtOnceAndCountsThoseThatAreStarting() {
        main.wanted = 6;
        main.start("d");

        RolloutPlan plan = fleet.plan();

        assertThat(plan.vacancies()).hasSize(2).containsOnly(new Vacancy("", "", "", "to have 6 nodes"));
        assertThat(plan.starting()).extracting(Instance::name).containsExactly("d");
        assertThat(plan.pendingWork()).hasValue(new Cause("ScalingOut", "has 3 of 6 nodes"));
        assertThat(plan.upToDate())
                .as("a scale-out does not make a fleet unready")
                .isTrue();
    }

    @Test
    void aLostNodeIsReplacedAtOnceEvenWhileItIsStillFenced() {
        fleet.remove("c");
        fleet.removal = Removal.LEAVING_TABLE;

        RolloutPlan plan = fleet.plan();

        assertThat(plan.vacancies()).hasSize(1);
        assertThat(plan.pendingWork()).hasValue(new Cause("Replacing", "has 2 of 3 nodes"));
        assertThat(plan.shortOfMembers()).isTrue();
        assertThat(plan.upToDate()).isFalse();
        assertThat(plan.reached()).containsEntry("", 3);
    }

    @Test
    void whenFewerInstancesAreNeededThoseFurthestAlongAreKept() {
        main.wanted = 4;
        main.start("broken").problem = "Unschedulable";
        main.start("pending").hasAddress = false;
        main.start("running");

        RolloutPlan plan = fleet.plan();

        assertThat(plan.starting()).extracting(Instance::name).containsExactly("running");
        assertThat(plan.dismissals()).extracting(it -> it.instance().name()).containsExactly("pending", "broken");
    }

    @Test
    void theReachedSizeRisesWithEachNodeThatJoinsButNotWithASurge() {
        main.wanted = 5;
        main.join("d");
        assertThat(fleet.plan().reached()).containsEntry("", 4);

        main.wanted = 3;
        assertThat(fleet.plan().reached()).containsEntry("", 3);
    }

    // Shrinking

    @Test
    void aScaleInEmptiesTheCheapestNodeAndDoesNotLetItEvict() {
        main.wanted = 2;
        fleet.node("b").bytes = 10;

        RolloutPlan plan = fleet.plan();

        assertThat(leavers(plan)).isEqualTo(Map.of("b", Role.LEAVING));
        assertThat(plan.pendingWork()).hasValue(new Cause("ScalingIn", "shrinking to 2 nodes"));
    }

    @Test
    void underConsolidateAScaleInFreesAHostRatherThanMoveTheLeastData() {
        main.wanted = 2;
        fleet.node("b").host = fleet.node("a").host;
        fleet.node("b").bytes = 10;
        fleet.consolidate = true;

        assertThat(leavers(fleet.plan())).containsOnlyKeys("c");
    }

    @Test
    void aScaleInThatMayEvictForcesTheNodeOut() {
        main.wanted = 2;
        fleet.mayEvict = true;

        assertThat(leavers(fleet.plan()).values()).containsExactly(Role.MUST_LEAVE);
    }

    @Test
    void theReachedSizeFallsOnlyWhenTheScaleInIsComplete() {
        main.wanted = 1;
        fleet.remove("c");
        assertThat(fleet.plan().reached()).containsEntry("", 3);

        fleet.remove("b");
        assertThat(fleet.plan().reached()).containsEntry("", 1);
    }

    @Test
    void aNodeThatWasChosenToLeaveStaysChosenWhenAnotherBecomesCheaper() {
        main.wanted = 2;
        fleet.node("b").bytes = 10;
        fleet.chosenToLeave = fleet.plan().chosenToLeave();

        fleet.node("a").bytes = 1;

        assertThat(leavers(fleet.plan())).containsOnlyKeys("b");
    }

    @Test
    void aNewLeaderKeepsToTheNodeThatTheTableMarksAsLeaving() {
        main.wanted = 2;
        fleet.node("a").state = Member.State.LEAVING;
        fleet.node("b").bytes = 10;

        assertThat(leavers(fleet.plan())).containsOnlyKeys("a");
    }

    @Test
    void aRevertedScaleInKeepsTheNodeThatWasLeaving() {
        fleet.node("a").state = Member.State.LEAVING;
        fleet.chosenToLeave = Set.of("a");

        RolloutPlan plan = fleet.plan();

        assertThat(plan.stays("a")).isTrue();
        assertThat(plan.chosenToLeave()).isEmpty();
    }

    @Test
    void aScaleInTakesOutdatedNodesFirstAndThenTheCheapest() {
        main.wanted = 1;
        fleet.node("a").hostDraining = true;
        fleet.node("a").bytes = 1;
        fleet.node("b").bytes = 10;

        RolloutPlan plan = fleet.plan();

        assertThat(leavers(plan)).containsOnlyKeys("a", "b");
        assertThat(plan.vacancies()).isEmpty();
    }

    @Test
    void aRevertedScaleOutRemovesTheNodeThatOwnsNothingEvenIfAllPartitionsAreEmpty() {
        main.members.forEach(node -> node.bytes = 0);
        main.join("added").ownsPartition = false;
        main.reached = 4;

        assertThat(leavers(fleet.plan())).containsOnlyKeys("added");
    }

    @Test
    void aPoolThatIsRemovedFromTheSpecIsEmptiedWithoutEvictingAndGetsNoNewNodes() {
        RolloutFixture.Pool large = fleet.pool("large", "x");
        large.start("y");
        large.revision = null;
        large.wanted = 0;

        RolloutPlan plan = fleet.plan();

        assertThat(leavers(plan)).isEqualTo(Map.of("x", Role.LEAVING));
        assertThat(plan.dismissals()).extracting(it -> it.instance().name()).containsExactly("y");
        assertThat(plan.pendingWork()).hasValue(new Cause("ScalingIn", "shrinking to 0 nodes in pool large"));
    }

    @Test
    void aPoolWhoseRemovalIsHeldKeepsItsNodesAndReplacesNone() {
        RolloutFixture.Pool large = fleet.pool("large", "x", "y");
        large.revision = null;
        assertThat(fleet.plan().vacancies()).isEmpty();
        assertThat(leavers(fleet.plan())).isEmpty();

        fleet.remove("y");
        assertThat(fleet.plan().vacancies()).isEmpty();
    }

    @Test
    void aPausedFleetEmptiesNoSurplusNode() {
        main.wanted = 2;
        fleet.paused = true;

        assertThat(leavers(fleet.plan())).isEmpty();
    }

    // Replacing

    @Test
    void anUpdateAddsOneNodeBeforeAnyLeaves() {
        main.revision = "v2";

        RolloutPlan plan = fleet.plan();

        assertThat(plan.vacancies())
                .containsExactly(new Vacancy("", "", "", "to replace a, because its spec has changed"));
        assertThat(leavers(plan)).isEmpty();
        assertThat(plan.upToDate()).isFalse();
    }

    @Test
    void anUpdateReplacesEveryNodeOneAtATimeWithNoMemoryOfEarlierPlans() {
        main.revision = "v2";
        for (String old : List.of("a", "b", "c")) {
            assertThat(fleet.plan().vacancies()).hasSize(1);

            main.start("new-" + old);
            assertThat(fleet.plan().vacancies()).isEmpty();
            assertThat(fleet.plan().dismissals()).isEmpty();
            assertThat(leavers(fleet.plan())).isEmpty();

            main.starting.clear();
            main.join("new-" + old);
            assertThat(fleet.plan().vacancies()).isEmpty();
            assertThat(leavers(fleet.plan())).isEqualTo(Map.of(old, Role.MUST_LEAVE));

            fleet.remove(old);
        }
        assertThat(fleet.plan().pendingWork()).isEmpty();
        assertThat(fleet.plan().upToDate()).isTrue();
    }

    @Test
    void aNodeThatIsReplacedByASmallerOneMayNotEvict() {
        main.revision = "v2";
        main.memory = GIB / 2;
        main.join("d");

        assertThat(leavers(fleet.plan())).isEqualTo(Map.of("a", Role.LEAVING));
    }

    @Test
    void aRevertedUpdateRemovesTheNewNodeAlthoughAnOldOneHadBegunToLeave() {
        main.revision = "v2";
        main.join("d");
        fleet.node("a").state = Member.State.LEAVING;

        main.revision = "v1";

        assertThat(leavers(fleet.plan())).containsOnlyKeys("d");
    }

    @Test
    void oneOutdatedPoolKeepsTheFleetFromBeingUpToDate() {
        fleet.pool("large", "x").revision = "v2";

        assertThat(fleet.plan().upToDate()).isFalse();
    }

    @Test
    void onlyOnePoolSurgesAtATime() {
        main.revision = "v2";
        fleet.pool("large", "x").revision = "v2";

        assertThat(fleet.plan().vacancies()).extracting(Vacancy::pool).containsExactly("");
        main.start("d");
        assertThat(fleet.plan().vacancies()).isEmpty();
    }

    @Test
    void noSurgeBeginsWhileAnotherPoolIsScalingOut() {
        main.revision = "v2";
        fleet.pool("large", "x").wanted = 2;

        assertThat(fleet.plan().vacancies()).extracting(Vacancy::pool).containsExactly("large");
    }

    @Test
    void noSurgeBeginsWhileAnyNodeIsOnItsWayOut() {
        List<Consumer<RolloutFixture>> waysOut = List.of(
                it -> it.node("b").state = Member.State.LEAVING,
                it -> it.removal = Removal.LEAVING_TABLE,
                it -> it.removal = Removal.STOPPING_INSTANCE,
                it -> it.unusable.add(new Dismissal(it.node("b").instance(), "its process has ended")),
                it -> {
                    it.stopping("b", Duration.ZERO);
                    it.node("b").pool.join("c");
                });
        for (Consumer<RolloutFixture> wayOut : waysOut) {
            RolloutFixture updating = new RolloutFixture();
            updating.pool("", "a", "b").revision = "v2";
            assertThat(updating.plan().vacancies()).hasSize(1);

            wayOut.accept(updating);

            assertThat(updating.plan().vacancies())
                    .as("way out %d", waysOut.indexOf(wayOut))
                    .isEmpty();
        }
    }

    @Test
    void aNodeOnADrainingHostIsReplacedWhileTheFleetStaysUpToDate() {
        fleet.node("b").hostDraining = true;

        RolloutPlan plan = fleet.plan();

        assertThat(plan.vacancies())
                .extracting(Vacancy::why)
                .containsExactly("to replace b, because its host host-b is being drained");
        assertThat(plan.upToDate()).isTrue();
    }

    @Test
    void aDrainGoesAheadOfTheRestOfAnUpdateButNotOfANodeThatHasBegunToLeave() {
        main.revision = "v2";
        main.join("d");
        fleet.node("c").hostDraining = true;
        assertThat(leavers(fleet.plan())).containsOnlyKeys("c");

        fleet.node("b").state = Member.State.LEAVING;
        assertThat(leavers(fleet.plan())).containsOnlyKeys("b");
    }

    @Test
    void aRelocatedNodeIsReplacedOnTheChosenHost() {
        fleet.relocation = Optional.of(new Relocation("b", "quiet"));
        assertThat(fleet.plan().vacancies())
                .containsExactly(new Vacancy("", "", "quiet", "to replace b, because it is to run on quiet"));

        main.join("d");
        assertThat(leavers(fleet.plan())).containsOnlyKeys("b");
    }

    @Test
    void aRelocationsHostIsNotUsedToReplaceAnotherNode() {
        fleet.relocation = Optional.of(new Relocation("b", "quiet"));
        fleet.node("c").hostDraining = true;

        assertThat(fleet.plan().vacancies()).extracting(Vacancy::host).containsExactly("");
    }

    // Pods that someone else deletes

    @Test
    void aDeletedPodWaitsFiftySecondsForItsReplacementBeforeOthersEvictForIt() {
        fleet.stopping("a", Duration.ofSeconds(49));
        assertThat(fleet.plan().vacancies()).hasSize(1);
        assertThat(fleet.plan().stopping()).containsExactly("a");
        assertThat(leavers(fleet.plan())).isEqualTo(Map.of("a", Role.STOPPING));

        fleet.stopping("a", Duration.ofSeconds(50));
        assertThat(leavers(fleet.plan())).isEqualTo(Map.of("a", Role.MUST_LEAVE));
    }

    @Test
    void aDeletedPodStopsWaitingOnceItsReplacementHasJoined() {
        fleet.stopping("a", Duration.ZERO);
        main.join("d");

        RolloutPlan plan = fleet.plan();

        assertThat(leavers(plan)).isEqualTo(Map.of("a", Role.MUST_LEAVE));
        assertThat(plan.pendingWork()).hasValue(new Cause("Replacing", "emptying a, which is being deleted"));
    }

    @Test
    void aDeletedPodOfAPausedFleetDoesNotWaitBecauseNoReplacementStarts() {
        fleet.stopping("a", Duration.ZERO);
        fleet.paused = true;

        assertThat(leavers(fleet.plan())).isEqualTo(Map.of("a", Role.MUST_LEAVE));
    }

    @Test
    void aScaleInNeverChoosesAPodThatIsAlreadyDeleted() {
        main.wanted = 1;
        fleet.node("a").bytes = 1;
        fleet.node("b").bytes = 10;
        fleet.stopping("a", Duration.ZERO);

        assertThat(fleet.plan().chosenToLeave()).containsExactly("b");
    }

    @Test
    void aRolloutIsCompleteOnlyWhenFormerMembersHaveLeftTheTableAndStopped() {
        fleet.removal = Removal.LEAVING_TABLE;
        assertThat(fleet.plan().pendingWork()).hasValue(new Cause("Removing", "waiting for nodes to leave the fleet"));

        fleet.removal = Removal.STOPPING_INSTANCE;
        assertThat(fleet.plan().pendingWork()).hasValue(new Cause("Removing", "waiting for nodes to stop"));
    }

    @Test
    void aRolloutIsNotCompleteWhileAnInstanceIsStillToBeStopped() {
        main.start("surplus");

        assertThat(fleet.plan().pendingWork().map(Cause::reason)).hasValue("Removing");
    }

    // Sites

    @Test
    void aNodeWhoseSiteIsUnknownIsNotReplacedForIt() {
        fleet.sites = List.of("east", "west");
        place("east", "west", "");

        assertThat(fleet.plan().vacancies()).isEmpty();
    }

    @Test
    void newNodesGoToTheEmptiestSitesCountingThoseThatAreStarting() {
        fleet.sites = List.of("east", "west", "north");
        place("east", "east", "west");
        main.start("d").site = "north";
        main.wanted = 6;

        assertThat(fleet.plan().vacancies()).extracting(Vacancy::site).containsExactly("west", "north");
    }

    @Test
    void sitesAreEvenedOutOnlyIfTheyDifferByMoreThanOneNode() {
        fleet.sites = List.of("east", "west");
        place("east", "east", "west");
        assertThat(fleet.plan().vacancies()).isEmpty();

        fleet.sites = List.of("east", "west", "north");
        assertThat(fleet.plan().vacancies()).containsExactly(new Vacancy("", "north", "", "to even out the sites"));

        main.join("d").site = "north";
        fleet.node("c").bytes = 1;
        assertThat(fleet.plan().chosenToLeave()).hasSize(1).isSubsetOf("a", "b");
    }

    @Test
    void aNodeAtASiteThatLeftTheSpecIsReplacedAtOneThatRemains() {
        fleet.sites = List.of("east", "west");
        place("east", "east", "north");

        assertThat(fleet.plan().vacancies())
                .containsExactly(new Vacancy(
                        "", "west", "", "to replace c, because its site north is not in spec.topology.sites"));
    }

    @Test
    void aReplacementTakesThePlaceOfANodeAtItsOwnSite() {
        fleet.sites = List.of("east", "west");
        place("east", "east", "west");
        main.revision = "v2";
        main.join("d").site = "west";

        assertThat(leavers(fleet.plan())).containsOnlyKeys("c");
    }

    private void place(String siteOfA, String siteOfB, String siteOfC) {
        fleet.node("a").site = siteOfA;
        fleet.node("b").site = siteOfB;
        fleet.node("c").site = siteOfC;
    }

    private static Map<String, Role> leavers(RolloutPlan plan) {
        Map<String, Role> roles = new HashMap<>(plan.roles());
        roles.values().removeIf(role -> role == Role.STAYING);
        return roles;
    }
}

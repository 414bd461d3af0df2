package dev.cachescale.operator.fleet.membership;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Versions;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** A node is fenced after 4.5 s of silence, and the longest lease is waited out for 5.5 s. Time is simulated. */
class FencingTest {
    private ScriptedFleet fleet;
    private Fencing fencing;
    private Set<String> out = Set.of();

    @Test
    void aSilentNodeIsFencedAfterFourAndAHalfSecondsAndNoSooner() {
        given("a", "b", "c");
        fleet.silence("a");

        run(4.5);
        assertThat(fenced()).isEmpty();
        run(0.1);

        assertThat(fenced()).containsExactly("a");
        assertThat(fleet.announced()).containsExactly("Fenced: fenced pod-a: it has been silent for 4s (no answer)");
        assertThat(fleet.events.totals().fences()).isEqualTo(1);
    }

    @Test
    void shortSilencesDoNotAddUp() {
        given("a", "b", "c");
        for (int i = 0; i < 5; i++) {
            fleet.node("a").silent = true;
            run(3);
            fleet.node("a").silent = false;
            run(1);
        }
        assertThat(fenced()).isEmpty();
    }

    @Test
    void aFencedNodeIsOutOnlyOnceItsLastLeaseHasRunOut() {
        given("a", "b", "c");
        silenceUntilFenced("a");

        run(5.5);
        assertThat(out).isEmpty();
        run(0.1);

        assertThat(out).containsExactly("a");
    }

    @Test
    void theWaitBeginsOnlyWhenTooFewPeersAreLeftWhoWouldGrantALease() {
        given("a", "b", "c");
        fleet.node("c").lagging = true;
        silenceUntilFenced("a");

        run(60);
        assertThat(out).as("a and c, which lacks the fence, are a majority").isEmpty();
        assertThat(fencing.stallCause().map(Cause::reason)).hasValue("CannotFence");

        fleet.node("c").lagging = false;
        run(5.5);
        assertThat(out).isEmpty();
        run(0.1);
        assertThat(out).containsExactly("a");
        assertThat(fencing.stallCause()).isEmpty();
    }

    @Test
    void aMinorityOfPeersWithoutTheFenceHoldsNothingUp() {
        given("a", "b", "c", "d", "e");
        fleet.node("e").lagging = true;
        silenceUntilFenced("a");

        run(5.6);

        assertThat(out).containsExactly("a");
    }

    @Test
    void aNodeThatAcknowledgesItsOwnFenceIsOutWithoutTheWaitAndStaysFenced() {
        given("a", "b", "c");
        silenceUntilFenced("a");

        fleet.node("a").silent = false;
        run(1.2);

        assertThat(out).containsExactly("a");
        assertThat(fenced()).containsExactly("a");
    }

    @Test
    void aNewLeaderWaitsTheWholeLeaseOutAgain() {
        given("a", "b", "c");
        silenceUntilFenced("a");
        run(5);

        newLeader(fleet.state());
        run(5.5);
        assertThat(out).isEmpty();
        run(0.1);

        assertThat(out).containsExactly("a");
    }

    @Test
    void aNodeWhoseProcessHasEndedIsFencedAndOutInOneStepWithoutAnyPeer() {
        given("a", "b", "c");
        fleet.silence("b", "c");
        fleet.node("a").ended = true;

        run(0.1);

        assertThat(out).containsExactly("a");
        assertThat(fleet.announced()).containsExactly("Fenced: fenced pod-a: its process has ended");
    }

    @Test
    void aNewNodeInTheSameInstanceProvesThatTheOldOneHasEnded() {
        given("a", "b", "c");
        fleet.node("a").id = "restarted";

        run(0.1);

        assertThat(out).containsExactly("a");
    }

    @Test
    void aNodeWhosePodIsGoneKeepsItsPlaceUntilThePlatformConfirmsItsEnd() {
        given("a", "b", "c");
        fleet.node("a").listed = false;
        run(30);
        assertThat(fenced()).isEmpty();

        fleet.node("a").ended = true;
        run(0.1);

        assertThat(out).containsExactly("a");
    }

    @Test
    void anOperatorThatHearsNobodyFencesNobodyAndSaysSoAfterFifteenSeconds() {
        given("a", "b", "c");
        fleet.silence("a", "b", "c");

        run(15);
        assertThat(fencing.stallCause()).isEmpty();
        run(300);

        assertThat(fenced()).isEmpty();
        assertThat(fencing.stallCause().orElseThrow().message()).startsWith("no answer from pod-a, pod-b, pod-c,");
    }

    @Test
    void aSilentMajorityIsNeverFenced() {
        given("a", "b", "c", "d", "e");
        fleet.silence("a", "b", "c");

        run(300);

        assertThat(fenced()).isEmpty();
    }

    @Test
    void aSilentHalfIsFencedBecauseItIsNoMajority() {
        given("a", "b", "c", "d");
        fleet.silence("a", "b");

        run(10.2);

        assertThat(out).containsExactlyInAnyOrder("a", "b");
    }

    @Test
    void aPeerThatHasEndedGrantsNoLeases() {
        given("a", "b", "c");
        fleet.silence("a", "b");
        run(30);
        assertThat(fenced()).isEmpty();

        fleet.node("b").ended = true;
        run(5.7);

        assertThat(out).containsExactlyInAnyOrder("a", "b");
    }

    @Test
    void aNodeThatOnlyTheOperatorCannotReachIsSparedForTwoMinutes() {
        given("a", "b", "c");
        fleet.silence("a");
        fleet.node("b").heardFrom = List.of("a");

        run(120);
        assertThat(fenced()).isEmpty();
        run(0.1);

        assertThat(fenced()).containsExactly("a");
    }

    @Test
    void aNodeThatReachesOnlyAMinorityOfItsPeersIsNotSpared() {
        given("a", "b", "c", "d", "e");
        fleet.silence("a");
        fleet.node("b").heardFrom = List.of("a");

        run(4.6);

        assertThat(fenced()).containsExactly("a");
    }

    @Test
    void aBusyNodeIsNeverFencedAndIsReportedOnce() {
        given("a", "b", "c");
        fleet.node("a").busy = true;
        fleet.node("b").busy = true;

        run(300);

        assertThat(fenced()).isEmpty();
        assertThat(fleet.events.decisions()).extracting(Decision::reason).containsExactly("NodeBusy", "NodeBusy");
    }

    @Test
    void formerMembersCountAsVotersForANodeThatNeverLearnedOfTheirRemoval() {
        given("a", "b", "c");
        fleet.silence("a", "b", "c");
        replaceBAndCByThreeOthers();

        run(60);
        assertThat(fenced())
                .as("by its old table, a gets a majority from b or c")
                .isEmpty();

        fleet.node("b").ended = true;
        run(60);
        assertThat(fenced()).isEmpty();

        fleet.node("c").ended = true;
        run(0.1);
        assertThat(fenced()).containsExactly("a");
    }

    @Test
    void formerMembersStopCountingOnceTheNodeHasATableWithoutThem() {
        given("a", "b", "c");
        fleet.silence("b", "c");
        replaceBAndCByThreeOthers();
        run(1);

        fleet.silence("a");
        run(4.6);

        assertThat(fenced()).containsExactly("a");
    }

    @Test
    void aFormerMemberIsRememberedUntilEveryMemberHasATableWithoutItAndItsInstanceIsGone() {
        given("a", "b", "c", "d");
        fleet.node("a").lagging = true;
        fleet.node("c").listed = false;
        fleet.edit(builder -> List.of("c", "d").forEach(builder::remove));
        run(10);
        assertThat(fleet.state().voterRecords()).containsKeys("c", "d");

        fleet.node("a").lagging = false;
        run(0.1);

        assertThat(fleet.state().voterRecords()).containsOnlyKeys("a", "b", "d");
    }

    @Test
    void afterARebuildANodeThatMayHaveAnOlderTableIsNotFencedForItsSilence() {
        given("a", "b", "c");
        fleet.silence("a");
        FleetState lost = fleet.state();
        newLeader(new FleetState(
                lost.table(), lost.voterRecords(), Versions.NONE, lost.version() + 1, false, lost.progress()));

        run(60);

        assertThat(fenced()).as("the voters of its table are unknown").isEmpty();
    }

    @Test
    void aFenceThatWasNotStoredIsNotAnnounced() {
        given("a", "b", "c");
        fleet.node("a").ended = true;
        StateBuilder neverStored = new StateBuilder(fleet.state());

        fencing.step(fleet.observe(), neverStored);

        assertThat(neverStored.fenced("a")).isTrue();
        assertThat(fleet.announced()).isEmpty();
    }

    private void given(String... ids) {
        fleet = new ScriptedFleet(ids);
        fencing = new Fencing(fleet, fleet.events, fleet);
    }

    private void newLeader(FleetState found) {
        fleet.newLeader(found);
        fencing = new Fencing(fleet, fleet.events, fleet);
    }

    private void replaceBAndCByThreeOthers() {
        fleet.admit("d", "e", "f");
        fleet.edit(builder -> List.of("b", "c").forEach(builder::remove));
    }

    private void silenceUntilFenced(String id) {
        fleet.silence(id);
        run(4.6);
        assertThat(fenced()).containsExactly(id);
    }

    private void run(double seconds) {
        fleet.run(seconds, (observed, builder) -> {
            out = fencing.step(observed, builder);
            fencing.trimHistory(observed, builder);
        });
    }

    private List<String> fenced() {
        return fleet.state().table().members().stream()
                .filter(member -> member.state() == Member.State.FENCED)
                .map(Member::id)
                .toList();
    }
}

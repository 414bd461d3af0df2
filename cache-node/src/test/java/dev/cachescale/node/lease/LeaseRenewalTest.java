package dev.cachescale.node.lease;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.lease.LeaseAnswer.Verdict;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LeaseRenewalTest {
    private static final long SECOND = 1_000_000_000;
    private static final long LENGTH = Leases.LENGTH.toNanos();
    private static final long VERSION = 7;

    private record Asked(LeaseRequest request, Consumer<LeaseAnswer> onAnswer) {}

    private final ManualLoop clock = new ManualLoop();
    private final Lease lease = new Lease(0);
    private final Map<String, Asked> asked = new HashMap<>();
    private boolean expelled;
    private final LeaseRenewal renewal = new LeaseRenewal(
            "uid",
            "a",
            lease,
            (voter, request, onAnswer) -> asked.put(voter.id(), new Asked(request, onAnswer)),
            clock,
            () -> expelled = true);

    @Test
    void aNodeAsksNobodyWhileTheOperatorRenewsItsLease() {
        lease.extend(0, LENGTH, 0);
        clock.pass(LENGTH / 2 - 1);
        tick("a", "b", "c");
        assertThat(asked).isEmpty();

        clock.pass(1);
        tick("a", "b", "c");
        assertThat(asked).containsOnlyKeys("b", "c");
    }

    @Test
    void aMajorityWithTheAskerGrantsALeaseThatCountsFromTheRequest() {
        tick("a", "b", "c", "d", "e");
        clock.pass(SECOND);
        answer("b", Verdict.GRANTED, VERSION);
        assertThat(lease.held(clock.nanos())).isFalse();

        answer("c", Verdict.GRANTED, VERSION);
        assertThat(lease.leftNanos(clock.nanos())).isEqualTo(LENGTH - SECOND);
    }

    @Test
    void halfOfTheVotersAreNoMajorityHoweverOftenTheyAnswer() {
        tick("a", "b", "c", "d");
        answer("b", Verdict.GRANTED, VERSION);
        answer("b", Verdict.GRANTED, VERSION);
        answer("c", Verdict.STRANGER, VERSION);

        assertThat(lease.held(clock.nanos())).isFalse();
    }

    @Test
    void votesForDifferentRequestsDoNotAddUp() {
        tick("a", "b", "c", "d", "e");
        answer("b", Verdict.GRANTED, VERSION);
        clock.pass(SECOND);
        tick("a", "b", "c", "d", "e");
        answer("c", Verdict.GRANTED, VERSION);

        assertThat(lease.held(clock.nanos())).isFalse();
    }

    @Test
    void anAnswerFromAnotherNodeOrToAnotherRequestDoesNotCount() {
        tick("a", "b");
        Asked call = asked.get("b");
        long at = call.request().askedAt();

        call.onAnswer().accept(new LeaseAnswer("successor", "a", at, VERSION, Verdict.GRANTED));
        call.onAnswer().accept(new LeaseAnswer("b", "c", at, VERSION, Verdict.GRANTED));
        call.onAnswer().accept(new LeaseAnswer("b", "a", at - 1, VERSION, Verdict.EXPELLED));

        assertThat(lease.held(clock.nanos())).isFalse();
        assertThat(expelled).isFalse();
    }

    @Test
    void aFencedMemberIsNeitherAskedNorCounted() {
        tick("a", "fenced");

        assertThat(asked).isEmpty();
        assertThat(lease.held(clock.nanos())).isTrue();
    }

    @Test
    void oneVoterThatKnowsOfAFenceExpelsTheAsker() {
        tick("a", "b", "c");
        answer("b", Verdict.EXPELLED, VERSION + 1);

        assertThat(expelled).isTrue();
    }

    @Test
    void onlyAVoterThatWasBehindIsSentTheTable() {
        tick("a", "b", "c");
        answer("b", Verdict.GRANTED, VERSION - 1);
        answer("c", Verdict.GRANTED, VERSION);
        clock.pass(LENGTH);
        tick("a", "b", "c");

        assertThat(asked.get("b").request().table().version()).isEqualTo(VERSION);
        assertThat(asked.get("b").request().settings()).isEqualTo(NodeSettings.DEFAULTS);
        assertThat(asked.get("c").request().table()).isNull();
    }

    private void tick(String... ids) {
        List<Member> members = Stream.of(ids)
                .map(id -> new Member(
                        id,
                        id,
                        Endpoint.standard("127.0.0.1", false),
                        1,
                        "",
                        "",
                        id.equals("fenced") ? Member.State.FENCED : Member.State.ACTIVE))
                .toList();
        renewal.tick(new RoutingTable(VERSION, members, List.of(), List.of()), NodeSettings.DEFAULTS);
    }

    private void answer(String voter, Verdict verdict, long tableVersion) {
        Asked call = asked.get(voter);
        call.onAnswer().accept(new LeaseAnswer(voter, "a", call.request().askedAt(), tableVersion, verdict));
    }
}

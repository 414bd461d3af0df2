package dev.cachescale.node.lease;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.protocol.Leases;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Asks the fleet for a lease when the operator's grants have stopped coming. While the operator is there, nodes exchange
 * nothing.
 */
public final class LeaseRenewal {
    private static final long ASK_EVERY_NANOS = 400_000_000;
    private static final long LENGTH = Leases.LENGTH.toNanos();

    private final String clusterUid;
    private final String self;
    private final Lease lease;
    private final Voters voters;
    private final Clock clock;
    private final Runnable onExpelled;
    private final Map<String, Long> versionsSeen = new HashMap<>();
    private long askedAt;

    public LeaseRenewal(String clusterUid, String self, Lease lease, Voters voters, Clock clock, Runnable onExpelled) {
        this.clusterUid = clusterUid;
        this.self = self;
        this.lease = lease;
        this.voters = voters;
        this.clock = clock;
        this.onExpelled = onExpelled;
        this.askedAt = clock.nanos() - ASK_EVERY_NANOS;
    }

    /** Asks the voters for a lease once half of the present one is over. The caller must not take a newer table meanwhile, or the lease could outrun a fence. */
    public void tick(RoutingTable table, NodeSettings settings) {
        long now = clock.nanos();
        if (lease.leftNanos(now) > LENGTH / 2 || now - askedAt < ASK_EVERY_NANOS) {
            return;
        }
        askedAt = now;
        List<Member> members = table.voters();
        Ballot ballot = new Ballot(members.size());
        Map<String, Long> versions = keepVersionsOf(members);
        for (Member member : members) {
            if (member.id().equals(self)) {
                count(ballot, self, now);
                continue;
            }
            boolean behind = versions.getOrDefault(member.id(), table.version()) < table.version();
            LeaseRequest request = new LeaseRequest(
                    clusterUid,
                    self,
                    member.id(),
                    now,
                    table.version(),
                    behind ? table : null,
                    behind ? settings : null);
            voters.ask(member, request, answer -> answered(ballot, request, answer));
        }
    }

    private synchronized Map<String, Long> keepVersionsOf(List<Member> members) {
        versionsSeen.keySet().retainAll(members.stream().map(Member::id).collect(Collectors.toSet()));
        return Map.copyOf(versionsSeen);
    }

    private void answered(Ballot ballot, LeaseRequest request, LeaseAnswer answer) {
        if (!answer.from().equals(request.to()) || !answer.to().equals(self) || answer.askedAt() != request.askedAt()) {
            return;
        }
        synchronized (this) {
            versionsSeen.merge(answer.from(), answer.tableVersion(), Math::max);
        }
        switch (answer.verdict()) {
            case GRANTED -> count(ballot, answer.from(), request.askedAt());
            case EXPELLED -> onExpelled.run();
            case STRANGER -> {}
        }
    }

    private synchronized void count(Ballot ballot, String voter, long asked) {
        if (ballot.hasMajorityWith(voter)) {
            lease.extend(asked, LENGTH, clock.nanos());
        }
    }
}

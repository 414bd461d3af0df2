package dev.cachescale.node.lease;

import java.util.HashSet;
import java.util.Set;

/** The votes for one request of a lease, the asker's own among them. */
public final class Ballot {
    private final int voters;
    private final Set<String> votes = new HashSet<>();

    public Ballot(int voters) {
        this.voters = voters;
    }

    /** Counts a vote once, and says whether there is a majority. */
    public boolean hasMajorityWith(String voter) {
        votes.add(voter);
        return 2 * votes.size() > voters;
    }
}

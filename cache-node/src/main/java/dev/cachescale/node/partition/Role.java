package dev.cachescale.node.partition;

/** What this node is to a partition. */
public enum Role {
    /** It has none of its data. */
    NONE,
    OWNER,
    /** The owner, about to seal: requests are parked until its backups have confirmed all. */
    SEALING,
    /** It has sent the seal, so the target may be the owner by now. Requests stay parked. */
    SEALED,
    /** It takes a stream, as a backup or as the target of a move. */
    REPLICA;

    /** Whether it is the owner, as far as it knows. */
    public boolean owns() {
        return this == OWNER || this == SEALING || this == SEALED;
    }
}

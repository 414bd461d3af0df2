package dev.cachescale.node.lease;

import dev.cachescale.protocol.Leases;

/** Until when this node may serve, on its own monotonic clock. */
public final class Lease {
    private volatile long until;
    private boolean revoked;

    public Lease(long now) {
        until = now;
    }

    public boolean held(long now) {
        return until - now > 0;
    }

    /** Negative once the lease has run out. */
    public long leftNanos(long now) {
        return until - now;
    }

    /** Counts from when the node asked, so that no delay of the grant can lengthen it. */
    public synchronized void extend(long askedAt, long nanos, long now) {
        long end = askedAt + Math.min(nanos, Leases.LENGTH.toNanos());
        if (!revoked && now - askedAt >= 0 && end - until > 0) {
            until = end;
        }
    }

    /** Ends the lease for good. */
    public synchronized void revoke(long now) {
        revoked = true;
        until = now - Leases.LENGTH.toNanos();
    }
}

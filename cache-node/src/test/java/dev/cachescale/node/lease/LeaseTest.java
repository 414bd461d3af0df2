package dev.cachescale.node.lease;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Leases;
import org.junit.jupiter.api.Test;

class LeaseTest {
    private static final long SECOND = 1_000_000_000;
    private static final long LENGTH = Leases.LENGTH.toNanos();

    private final Lease lease = new Lease(0);

    @Test
    void aNewNodeHoldsNoLease() {
        assertThat(lease.held(0)).isFalse();
    }

    @Test
    void aLateGrantEndsWhenAPromptOneWouldHave() {
        lease.extend(SECOND, LENGTH, 4 * SECOND);

        assertThat(lease.held(SECOND + LENGTH - 1)).isTrue();
        assertThat(lease.held(SECOND + LENGTH)).isFalse();
    }

    @Test
    void noGrantIsLongerThanTheProtocolAllows() {
        lease.extend(0, Long.MAX_VALUE, 0);

        assertThat(lease.leftNanos(0)).isEqualTo(LENGTH);
    }

    @Test
    void anOlderGrantDoesNotShortenTheLease() {
        lease.extend(2 * SECOND, LENGTH, 2 * SECOND);
        lease.extend(SECOND, LENGTH, 2 * SECOND);

        assertThat(lease.leftNanos(2 * SECOND)).isEqualTo(LENGTH);
    }

    @Test
    void aGrantForARequestFromTheFutureIsIgnored() {
        lease.extend(2 * SECOND, LENGTH, SECOND);

        assertThat(lease.held(SECOND)).isFalse();
    }

    @Test
    void aRevokedLeaseEndsAtOnceAndIsNeverExtended() {
        lease.extend(0, LENGTH, 0);
        lease.revoke(SECOND);
        assertThat(lease.held(SECOND)).isFalse();

        lease.extend(SECOND, LENGTH, SECOND);
        assertThat(lease.held(SECOND)).isFalse();
    }

    @Test
    void theClockMayWrapAroundDuringALease() {
        long start = Long.MAX_VALUE - SECOND;
        Lease wrapping = new Lease(start);
        wrapping.extend(start, LENGTH, start);

        assertThat(wrapping.held(start + 2 * SECOND)).isTrue();
        assertThat(wrapping.held(start + LENGTH)).isFalse();
    }
}

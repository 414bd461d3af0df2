package dev.cachescale.operator.kubernetes.election;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.protocol.Leases;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;

class LeaderLeaseTest {
    private long now;
    private Lease stored;
    private int version;
    private Runnable delay = () -> {};

    private final LeaderLease.Store store = new LeaderLease.Store() {
        @Override
        public Optional<Lease> read() {
            Optional<Lease> lease = Optional.ofNullable(stored);
            delay.run();
            return lease;
        }

        @Override
        public void write(Lease lease) {
            if (!Objects.equals(lease.getMetadata(), stored == null ? null : stored.getMetadata())) {
                throw new IllegalStateException("conflict");
            }
            stored = lease.edit()
                    .withNewMetadata()
                    .withResourceVersion("" + ++version)
                    .endMetadata()
                    .build();
            delay.run();
        }
    };

    /** Each replica's clocks have their own origin and speed. */
    private LeaderLease replica(String name, double speed, long origin) {
        return new LeaderLease(store, name, new Time() {
            @Override
            public long nanos() {
                return origin + (long) (now * speed);
            }

            @Override
            public Instant now() {
                return Instant.EPOCH.plusNanos(nanos());
            }
        });
    }

    @Test
    void twoReplicasNeverLeadAtOnceWhateverTheirClocksAndPauses() {
        Random random = new Random(1);
        delay = () ->
                now += Duration.ofMillis(random.nextInt(20) == 0 ? 9000 : 5).toNanos();
        List<LeaderLease> replicas =
                new ArrayList<>(List.of(replica("slow", 0.96, 0), replica("fast", 1.04, 1L << 50)));
        int active = 0;
        int successions = 0;
        for (int step = 0; step < 5000; step++) {
            active = random.nextInt(25) == 0 ? 1 - active : active;
            int turn = random.nextInt(40) == 0 ? 1 - active : active;
            now += Duration.ofMillis(random.nextInt(2000)).toNanos();
            replicas.get(turn).attempt();
            assertThat(replicas).filteredOn(replica -> !replica.left().isZero()).hasSizeLessThan(2);
            if (replicas.get(turn).deposed()) {
                replicas.set(turn, replica("r" + ++successions, turn == 0 ? 0.96 : 1.04, random.nextInt()));
            }
        }
        assertThat(successions).isGreaterThan(20);
    }

    @Test
    void aSuccessorToOneThatResignedWaitsOnlyForTheNodesLeases() {
        LeaderLease first = replica("first", 1, 0);
        LeaderLease second = replica("second", 1, 0);
        first.attempt();
        first.resign();
        assertThat(first.left()).isZero();
        assertThat(waitToLead(second)).isBetween(Leases.WAIT_OUT, Duration.ofSeconds(7));
    }

    @Test
    void aStandbyLeadsWithinSixSecondsOfAStopWheneverItLastLooked() {
        for (int lookedAgo = 0; lookedAgo < 2000; lookedAgo += 100) {
            stored = null;
            LeaderLease first = replica("first", 1, 0);
            LeaderLease second = replica("second", 1, 0);
            first.attempt();
            second.attempt();
            long attemptAt = now + second.pause().toNanos();
            now += Duration.ofMillis(lookedAgo).toNanos();
            long stoppedAt = now;
            first.resign();
            for (int step = 0; step < 1000 && second.left().isZero(); step++) {
                now += Duration.ofMillis(50).toNanos();
                if (first.untilRelease().isZero()) {
                    first.release();
                }
                if (now >= attemptAt) {
                    second.attempt();
                    attemptAt = now + second.pause().toNanos();
                }
            }
            assertThat(Duration.ofNanos(now - stoppedAt)).isBetween(Leases.WAIT_OUT, Duration.ofSeconds(6));
        }
    }

    @Test
    void aReleasedLeaseIsTakenAtFirstSightAndNeverReleasedEarly() {
        LeaderLease first = replica("first", 1, 0);
        first.attempt();
        first.resign();
        assertThatIllegalStateException().isThrownBy(first::release);
        now += Leases.WAIT_OUT.toNanos();
        assertThat(first.release()).isTrue();

        LeaderLease late = replica("late", 1, 0);
        late.attempt();
        assertThat(late.left()).isPositive();
        assertThat(first.release()).isFalse();
        assertThat(stored.getSpec().getHolderIdentity()).isEqualTo("late");
    }

    @Test
    void deletingTheLeaseLetsNoRivalInEarly() {
        LeaderLease second = replica("second", 1, 0);
        replica("first", 1, 0).attempt();
        second.attempt();
        stored = null;
        assertThat(waitToLead(second)).isGreaterThanOrEqualTo(LeaderLease.LENGTH);
    }

    private Duration waitToLead(LeaderLease replica) {
        long start = now;
        for (int i = 0; i < 1000 && replica.left().isZero(); i++) {
            now += 100_000_000;
            replica.attempt();
        }
        assertThat(replica.left()).isPositive();
        return Duration.ofNanos(now - start);
    }
}

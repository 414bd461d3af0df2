package dev.cachescale.operator.kubernetes.election;

import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.protocol.Leases;
import io.fabric8.kubernetes.api.model.coordination.v1.Lease;
import io.fabric8.kubernetes.api.model.coordination.v1.LeaseBuilder;
import io.fabric8.kubernetes.api.model.coordination.v1.LeaseSpec;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Elects the leader through a Kubernetes Lease.
 *
 * <p>fabric8 has an elector, but it compares wall clocks across hosts and cannot say how long its leadership has left,
 * which is what bounds the nodes' leases. Here no two clocks are ever compared. The holder counts from before it sent
 * a renewal, and a rival counts from after it saw that renewal, so the holder always gives up first. A frozen leader
 * therefore wakes with nothing left.
 */
public final class LeaderLease implements Leadership {
    static final Duration LENGTH = Duration.ofSeconds(15);

    private static final Duration ATTEMPT_EVERY = Duration.ofSeconds(2);
    private static final Duration ATTEMPT_AFTER_RESIGNATION = Duration.ofMillis(200);

    /** The holder's share of the length; the rest allows for clocks that run at different speeds. */
    private static final Duration HELD = Duration.ofMillis(13_500);

    /** Where the Lease object is kept. */
    interface Store {
        Optional<Lease> read();

        /** Creates it, or updates it at its resource version; throws if another write came first. */
        void write(Lease lease);
    }

    private final Store store;
    private final String identity;
    private final Time time;
    private volatile long heldUntil;
    private volatile boolean deposed;
    private boolean led;
    private boolean resigned;
    private long resignedAt;
    private @Nullable LeaseSpec seen;
    private @Nullable LeaseSpec lastRead;
    private long seenAt;

    public LeaderLease(Store store, String identity, Time time) {
        this.store = store;
        this.identity = identity;
        this.time = time;
        this.heldUntil = time.nanos();
    }

    @Override
    public Duration left() {
        return deposed ? Duration.ZERO : Duration.ofNanos(Math.max(0, heldUntil - time.nanos()));
    }

    /** Whether another operator has led since this one did. What this one remembers is then worthless. */
    public boolean deposed() {
        return deposed;
    }

    /** Renews the Lease, or takes it if it has run out. */
    public synchronized void attempt() {
        if (resigned || deposed) {
            return;
        }
        Optional<Lease> lease = store.read();
        LeaseSpec spec = lease.map(Lease::getSpec).orElse(null);
        if (!Objects.equals(spec, lastRead)) {
            lastRead = spec;
            seenAt = time.nanos();
        }
        // A deleted Lease must still be waited out by a replica that has seen it.
        seen = spec == null ? seen : spec;
        boolean anothers =
                seen != null && seen.getHolderIdentity() != null && !identity.equals(seen.getHolderIdentity());
        if (anothers && led) {
            deposed = true;
        } else if (!anothers || time.nanos() - seenAt >= length(seen).toNanos()) {
            long sentAt = time.nanos();
            store.write(claim(lease.orElseGet(Lease::new), LENGTH));
            heldUntil = sentAt + HELD.toNanos();
            led = true;
            seen = null;
        }
    }

    /** How long to wait before the next {@link #attempt}: not long, if the holder has resigned and is about to release. */
    public synchronized Duration pause() {
        return length(seen).compareTo(LENGTH) < 0 ? ATTEMPT_AFTER_RESIGNATION : ATTEMPT_EVERY;
    }

    /**
     * Stops leading for good, and shortens the Lease to what the nodes' own leases need to run out. That lets a
     * successor in early even if this process is killed before it can {@link #release}.
     */
    public synchronized void resign() {
        if (!resigned) {
            resigned = true;
            resignedAt = time.nanos();
            heldUntil = resignedAt;
        }
        own().ifPresent(lease -> store.write(claim(lease, Duration.ofSeconds(Leases.WAIT_OUT.toSeconds() + 1))));
    }

    /** After {@link #resign}, how long a lease that this operator gave a node may still last. */
    public synchronized Duration untilRelease() {
        return led && !deposed
                ? Duration.ofNanos(Math.max(0, resignedAt + Leases.WAIT_OUT.toNanos() - time.nanos()))
                : Duration.ZERO;
    }

    /** Leaves the Lease without a holder, so that a successor takes it at first sight, however late that starts. Returns whether it was this operator's to release. */
    public synchronized boolean release() {
        if (!resigned || !untilRelease().isZero()) {
            throw new IllegalStateException("the nodes may still hold leases from this operator");
        }
        Optional<Lease> own = own();
        own.ifPresent(lease -> store.write(
                lease.edit().editSpec().withHolderIdentity(null).endSpec().build()));
        return own.isPresent();
    }

    private Optional<Lease> own() {
        return store.read()
                .filter(lease -> lease.getSpec() != null
                        && identity.equals(lease.getSpec().getHolderIdentity()));
    }

    private static Duration length(@Nullable LeaseSpec spec) {
        return spec == null || spec.getLeaseDurationSeconds() == null
                ? LENGTH
                : Duration.ofSeconds(spec.getLeaseDurationSeconds());
    }

    private Lease claim(Lease lease, Duration length) {
        var now = time.now().atZone(ZoneOffset.UTC);
        LeaseSpec before = Objects.requireNonNullElseGet(lease.getSpec(), LeaseSpec::new);
        var next = new LeaseBuilder(lease)
                .editOrNewSpec()
                .withHolderIdentity(identity)
                .withLeaseDurationSeconds((int) length.toSeconds())
                .withRenewTime(now);
        if (!identity.equals(before.getHolderIdentity())) {
            next.withAcquireTime(now)
                    .withLeaseTransitions(before.getLeaseTransitions() == null ? 0 : before.getLeaseTransitions() + 1);
        }
        return next.endSpec().build();
    }
}

package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.protocol.FormatLevel;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * While a shard has tracking clients, it is registered with every shard of the fleet, and pings each twice a second. An
 * owner that answers late, or without a lease, is <em>in doubt</em>: it may have changes that it cannot report. Its
 * registration is then ended, and made anew once it answers again.
 *
 * <p>Pings carry the number of a <em>round</em>. An answer confirms all that was sent before that round began.
 */
final class Registrations {
    static final long PING_NANOS = 500_000_000;
    static final long ANSWER_NANOS = 1_500_000_000;

    interface Listener {
        /** A registration has begun, with no keys and no prefixes. */
        void opened(Channel owner);

        /** The owner reports nothing more: it is in doubt, or has left the fleet. */
        void lost(Channel owner);

        /** The owner may have changed keys unreported until now. Repeated at each ping while it is in doubt. */
        void missed(Channel owner);
    }

    private enum State {
        CLOSED,
        OPEN,
        IN_DOUBT
    }

    private static final class Registration {
        final Channel owner;

        /** When each ping that has no answer yet was sent. */
        final ArrayDeque<Long> pings = new ArrayDeque<>(2);

        State state = State.CLOSED;
        long openedIn;
        long confirmedRound;

        /** Whether clients were tracking before it opened, and have not been told since. */
        boolean openedLate;

        Registration(Channel owner) {
            this.owner = owner;
        }
    }

    private record Waiter(long round, Runnable done) {}

    private final ShardContext shard;
    private final Channels channels;
    private final Listener listener;
    private final Map<Channel, Registration> all = new LinkedHashMap<>();
    private final ArrayDeque<Waiter> waiters = new ArrayDeque<>();
    private boolean open;
    private long round;
    private long pingedAt;

    Registrations(ShardContext shard, Channels channels, Listener listener) {
        this.shard = shard;
        this.channels = channels;
        this.listener = listener;
    }

    /** Whether the owner takes keys and prefixes now. */
    boolean isOpen(Channel owner) {
        Registration registration = all.get(owner);
        return registration != null && registration.state == State.OPEN;
    }

    long inDoubt() {
        return all.values().stream()
                .filter(each -> each.state == State.IN_DOUBT)
                .count();
    }

    boolean hasWaiters() {
        return !waiters.isEmpty();
    }

    /** Sends a message, unless the owner has no registration to apply it to. */
    void send(Channel owner, Message message) {
        if (isOpen(owner)) {
            owner.send(message);
        }
    }

    void sendToAll(Predicate<Channel> owners, Message message) {
        all.keySet().stream().filter(owners).forEach(owner -> send(owner, message));
    }

    void open() {
        if (!open) {
            open = true;
            pingedAt = shard.scheduler().now();
            openMissing(false);
        }
    }

    void close() {
        if (open) {
            open = false;
            sendToAll(owner -> true, Message.of(Kind.CLOSE));
            all.values().forEach(registration -> registration.state = State.CLOSED);
        }
    }

    /** Has every owner confirm what it was sent so far. */
    void beginRound() {
        round++;
        all.values().stream().filter(each -> each.state == State.OPEN).forEach(this::ping);
    }

    /** Runs {@code done}, now or within two seconds, once each owner has confirmed the last round or is in doubt. */
    void whenConfirmed(Runnable done) {
        waiters.add(new Waiter(round, done));
        wakeWaiters();
    }

    void answered(Channel from, long answeredRound, boolean sure) {
        Registration registration = all.get(from);
        if (registration == null || registration.pings.poll() == null || answeredRound < registration.openedIn) {
            return;
        }
        if (!sure) {
            doubt(registration);
        } else if (registration.state == State.OPEN) {
            registration.confirmedRound = answeredRound;
            if (registration.openedLate) {
                registration.openedLate = false;
                listener.missed(from);
            }
        }
        wakeWaiters();
    }

    void closedBy(Channel owner) {
        Registration registration = all.get(owner);
        if (registration != null) {
            doubt(registration);
            wakeWaiters();
        }
    }

    void tableApplied() {
        for (Registration registration : List.copyOf(all.values())) {
            if (open && (registration.owner.closed() || !speaksTracking(registration.owner))) {
                doubt(registration);
                listener.missed(registration.owner);
            }
        }
        all.keySet().removeIf(Channel::closed);
        if (open) {
            openMissing(true);
            wakeWaiters();
        }
    }

    void tick() {
        if (!open) {
            return;
        }
        long now = shard.scheduler().now();
        boolean pingDue = now - pingedAt >= PING_NANOS;
        pingedAt = pingDue ? now : pingedAt;
        for (Registration registration : all.values()) {
            if (registration.state == State.OPEN && isSilent(registration)) {
                doubt(registration);
            } else if (pingDue && registration.state == State.OPEN) {
                ping(registration);
            } else if (pingDue) {
                listener.missed(registration.owner);
                reopen(registration, true);
            }
        }
        wakeWaiters();
    }

    private void openMissing(boolean late) {
        List<Registration> missing = channels.all().stream()
                .map(owner -> all.computeIfAbsent(owner, Registration::new))
                .filter(registration -> registration.state == State.CLOSED)
                .toList();
        if (!missing.isEmpty()) {
            beginRound();
            missing.forEach(registration -> reopen(registration, late));
        }
    }

    /** Nothing is sent to a silent owner, so that nothing piles up on its link. */
    private void reopen(Registration registration, boolean late) {
        boolean awaitsAnswer = registration.state == State.IN_DOUBT && !registration.pings.isEmpty();
        if (awaitsAnswer || isSilent(registration) || !speaksTracking(registration.owner)) {
            registration.state = State.IN_DOUBT;
            return;
        }
        registration.state = State.OPEN;
        registration.openedIn = round;
        registration.confirmedRound = round - 1;
        registration.openedLate = late;
        registration.owner.send(Message.of(Kind.OPEN));
        listener.opened(registration.owner);
        ping(registration);
    }

    private void ping(Registration registration) {
        registration.pings.add(shard.scheduler().now());
        registration.owner.send(Message.withId(Kind.PING, round));
    }

    private void doubt(Registration registration) {
        if (registration.state == State.OPEN) {
            registration.state = State.IN_DOUBT;
            registration.owner.send(Message.of(Kind.CLOSE));
            listener.lost(registration.owner);
            listener.missed(registration.owner);
        }
    }

    private boolean isSilent(Registration registration) {
        Long oldest = registration.pings.peek();
        return oldest != null && shard.scheduler().now() - oldest > ANSWER_NANOS;
    }

    /** A rollback brings older nodes while clients are still tracking. */
    private boolean speaksTracking(Channel owner) {
        return owner.sameNode()
                || shard.partitions().table().table().formatLevel() >= FormatLevel.DATABASES_AND_COLLECTIONS;
    }

    private void wakeWaiters() {
        if (waiters.isEmpty()) {
            return;
        }
        long confirmed = all.values().stream()
                .filter(registration -> registration.state == State.OPEN)
                .mapToLong(registration -> registration.confirmedRound)
                .min()
                .orElse(round);
        while (!waiters.isEmpty() && waiters.element().round <= confirmed) {
            waiters.remove().done.run();
        }
    }
}

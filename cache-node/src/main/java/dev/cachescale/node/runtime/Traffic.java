package dev.cachescale.node.runtime;

import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** Counts a shard's bytes, and makes its connections take turns while the node is over its {@link Bandwidth}. */
public final class Traffic {
    /** A refund may end a debt early, so a long one is looked at again this often. */
    private static final long RECHECK_NANOS = 20_000_000;

    private final Bandwidth bandwidth;
    private final Counters counters;
    private final Turn turn;
    private final ArrayDeque<Chore> waiting = new ArrayDeque<>();
    private @Nullable Chore admitted;
    private boolean timerSet;

    public Traffic(Bandwidth bandwidth, Counters counters, Turn turn) {
        this.bandwidth = bandwidth;
        this.counters = counters;
        this.turn = turn;
    }

    public void received(int bytes) {
        counters.inputBytes += bytes;
        bandwidth.charge(bytes, turn.now());
    }

    public void sent(int bytes) {
        counters.outputBytes += bytes;
        bandwidth.chargeSent(bytes, turn.now());
    }

    /** Whether the chore may take on new requests. If not, it is run when it may. */
    public boolean admits(Chore chore) {
        if (!bandwidth.limited() || chore == admitted || (waiting.isEmpty() && bandwidth.debtNanos(turn.now()) <= 0)) {
            return true;
        }
        if (!chore.throttled) {
            chore.throttled = true;
            waiting.add(chore);
            setTimer();
        }
        return false;
    }

    private void setTimer() {
        if (!timerSet && !waiting.isEmpty()) {
            timerSet = true;
            turn.schedule(this::admitWaiting, Math.min(Math.max(bandwidth.debtNanos(turn.now()), 0), RECHECK_NANOS));
        }
    }

    private void admitWaiting() {
        timerSet = false;
        while (!waiting.isEmpty() && bandwidth.debtNanos(turn.now()) <= 0) {
            Chore next = waiting.remove();
            next.throttled = false;
            admitted = next;
            next.run();
            admitted = null;
        }
        setTimer();
    }
}

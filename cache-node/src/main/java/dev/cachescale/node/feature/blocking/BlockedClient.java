package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.peer.Link;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.Session;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A command from when it first blocks until it ends: its waits, and what has happened to them. */
final class BlockedClient {
    /** One key's wait, as the connection's side sees it. */
    static final class Wait {
        final BlockedClient client;
        final int index;
        final WaitKey key;

        boolean registered;

        /** The link that it was registered by; null for this very shard. */
        @Nullable
        Link link;

        /** Whether its key is to be tried, or is being tried. */
        boolean woken;

        private Wait(BlockedClient client, int index, WaitKey key) {
            this.client = client;
            this.index = index;
            this.key = key;
        }
    }

    private enum State {
        WAITING,
        TIMED_OUT,
        UNBLOCKED
    }

    final Session session;
    final List<Wait> waits;

    /** How many elements it would take. */
    final int wanted;

    final boolean hasTimeout;
    final long deadline;

    /** These two are set when {@link BlockedClients} takes it on. */
    long number;

    long blockedAt;

    private final ArrayDeque<Wait> toTry = new ArrayDeque<>(1);
    private Runnable resume = () -> {};
    private State state = State.WAITING;
    private @Nullable String error;

    BlockedClient(Session session, List<WaitKey> keys, BlockingRequest request, long startedAt) {
        this.session = session;
        waits = new ArrayList<>(keys.size());
        new LinkedHashSet<>(keys).forEach(key -> waits.add(new Wait(this, waits.size(), key)));
        wanted = (int) Math.min(request.count(), Integer.MAX_VALUE);
        hasTimeout = request.timeoutNanos() != BlockingRequest.FOREVER;
        deadline = startedAt + request.timeoutNanos();
    }

    /** Sets what to run when a wait is woken or the waiting ends. */
    void onChange(Runnable listener) {
        resume = listener;
    }

    void wake(Wait wait) {
        if (!wait.woken && !ended()) {
            wait.woken = true;
            toTry.add(wait);
            resume.run();
        }
    }

    /** The next key to try, in the order of the wake-ups. */
    @Nullable
    Wait nextWoken() {
        return state == State.UNBLOCKED ? null : toTry.poll();
    }

    void timeOut() {
        end(State.TIMED_OUT, null);
    }

    /** Ends the waiting with an error, or with a timeout's reply if that is null. Returns false if it had ended already. */
    boolean unblock(@Nullable String withError) {
        return end(State.UNBLOCKED, withError);
    }

    boolean ended() {
        return state != State.WAITING;
    }

    boolean timedOut() {
        return state == State.TIMED_OUT;
    }

    void throwIfFailed() {
        if (error != null) {
            throw new CommandException(error);
        }
    }

    private boolean end(State how, @Nullable String withError) {
        if (ended()) {
            return false;
        }
        state = how;
        error = withError;
        resume.run();
        return true;
    }
}

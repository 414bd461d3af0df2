package dev.cachescale.node.partition;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Link;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A shard's calls, used again so that forwarding allocates nothing. */
public final class CallPool implements AutoCloseable {
    /** Once a shard's clients use this many calls, a connection that has one in flight starts no other. */
    private static final int SATURATED = 8192;

    private static final int KEPT_BYTES = 1024;

    private final BufferBudget budget;
    private final List<Call> all = new ArrayList<>();
    private final ArrayDeque<Call> free = new ArrayDeque<>();
    private int takenForPeers;
    private boolean usedSinceTrim;

    public CallPool(BufferBudget budget) {
        this.budget = budget;
    }

    public Call take(Call.Caller caller) {
        Call call = free.pollLast();
        if (call == null) {
            call = new Call(all.size(), budget);
            all.add(call);
        }
        call.caller = caller;
        call.state = Call.State.UNSENT;
        usedSinceTrim = true;
        return call;
    }

    /** For a call that came by a link. Its sender limits those, and one that stops must not hold up clients here. */
    public Call takeFor(Link origin, Call.Caller caller) {
        Call call = take(caller);
        call.origin = origin;
        takenForPeers++;
        return call;
    }

    public void release(Call call) {
        takenForPeers -= call.origin == null ? 0 : 1;
        call.reset(free.size() < SATURATED ? KEPT_BYTES : 0);
        free.add(call);
    }

    public boolean saturated() {
        return all.size() - free.size() - takenForPeers >= SATURATED;
    }

    public boolean idle() {
        return all.size() == free.size();
    }

    /** Null if that call is over. */
    public @Nullable Call find(long id) {
        int index = (int) id;
        Call call = index >= 0 && index < all.size() ? all.get(index) : null;
        return call != null && call.id == id ? call : null;
    }

    public int size() {
        return all.size();
    }

    public Call get(int index) {
        return all.get(index);
    }

    /** Takes the time for which this shard did not run off every call's wait. */
    public void paused(long nanos) {
        all.forEach(call -> call.since += nanos);
    }

    /** Frees the spare calls' memory if none was needed since the last time, or buffers are short. */
    public void trim() {
        if (!usedSinceTrim || !budget.fits(budget.limit() / 4)) {
            free.forEach(call -> call.reset(0));
        }
        usedSinceTrim = false;
    }

    @Override
    public void close() {
        all.forEach(call -> call.reset(0));
    }
}

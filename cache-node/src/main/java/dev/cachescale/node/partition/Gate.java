package dev.cachescale.node.partition;

import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.lease.Lease;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.node.store.Keyspace;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The routing check: decides whether a call runs now, waits, or goes back to its sender.
 *
 * <p>A call runs only at exactly the epoch that its sender believed in. A call with a later epoch waits for this
 * shard to catch up; one with an earlier epoch is bounced, even if this node owns the partition again. With waits served in order,
 * the calls that one connection sent on one route thus split into a first part that ran and a rest that did not, which
 * is what lets the sender retry without reordering.
 *
 * <p>A call is <em>parked</em> while its partition cannot serve, and all later ones wait behind it. It is
 * <em>delayed</em> while the link that it came by has no room for its answer, and only that link's calls wait behind it.
 */
public final class Gate extends DeferredTask {
    private static final String BUFFERS_FULL =
            "OOM other large requests fill the buffers of the key's owner; try again, or raise spec.capacity.memory";

    /** Requests and answers up to this size are bounded by their number. */
    private static final int SMALL_BYTES = 4 << 10;

    private final CommandExecutor executor;
    private final Lease lease;
    private final Scheduler scheduler;
    private final TrafficShaper traffic;
    private final Reply reply = new Reply();
    private final List<Partition> waitedOn = new ArrayList<>();

    /** The bytes of the large answers that each link will get once backups have confirmed. */
    private final Map<Link, Long> heldFor = new HashMap<>();

    /** The bytes of the parked and delayed requests. */
    private long waitingBytes;

    /** The bytes of the answers made since it last began to look at the waiting calls. */
    private long answeredBytes;

    /** Whether forwarded calls have taken so long that other input comes first. */
    private boolean yielding;

    private Consumer<Partition> onBarrierAdvanced = partition -> {};
    private @Nullable Call running;

    public Gate(CommandExecutor executor, Lease lease, Scheduler scheduler, TrafficShaper traffic) {
        this.executor = executor;
        this.lease = lease;
        this.scheduler = scheduler;
        this.traffic = traffic;
    }

    /** Whether a request that was routed at this epoch may run at once. */
    public boolean open(Partition partition, long epoch) {
        return !partition.hasParked() && partition.epoch() == epoch && serves(partition);
    }

    /** The call whose commands are running now, for a listener that needs to know who made a change. */
    public @Nullable Call running() {
        return running;
    }

    /** Takes a call whose requests are in its own buffer. */
    public void submit(Partition partition, Call call) {
        submit(partition, call, call.request.address(), call.request.length());
    }

    /** Takes a call whose requests lie elsewhere, and copies them only if it has to wait. */
    public void submit(Partition partition, Call call, long address, int length) {
        call.state = Call.State.IN_FLIGHT;
        if (!partition.hasParked() && !behindDelayed(partition, call) && decide(partition, call, address, length)) {
            return;
        }
        if (call.origin != null && length > SMALL_BYTES && !hasRoomToWait(call, length)) {
            call.refusal = BUFFERS_FULL;
            call.complete(Call.State.REFUSED);
            return;
        }
        if (call.request.isEmpty()) {
            call.request.put(address, length);
        }
        waitingBytes += length;
        call.since = scheduler.now();
        if (!partition.parked.isEmpty() || !delay(partition, call)) {
            partition.parked.add(call);
        }
        watch(partition);
    }

    /** Takes a call that has run, and lets its answer go once the backups have all that it may have seen. */
    public void commit(Partition partition, Call call) {
        if (partition.fullyCommitted()) {
            call.complete(Call.State.ANSWERED);
            return;
        }
        call.state = Call.State.IN_FLIGHT;
        call.position = partition.position();
        call.since = scheduler.now();
        partition.held.add(call);
        countHeld(partition, call, 1);
        watch(partition);
    }

    /** Sends the answers that are now committed. */
    public void release(Partition partition) {
        long committed = partition.committed();
        while (!partition.held.isEmpty() && partition.held.element().position <= committed) {
            completeHeld(partition, Call.State.ANSWERED);
        }
    }

    /** Call it when a partition's {@link CommitBarrier} holds back less than before. */
    public void barrierAdvanced(Partition partition) {
        release(partition);
        onBarrierAdvanced.accept(partition);
    }

    public void onBarrierAdvanced(Consumer<Partition> listener) {
        onBarrierAdvanced = listener;
    }

    /** Gives up on the answers of a partition that is taken away without a handover. */
    public void abandon(Partition partition) {
        while (!partition.held.isEmpty()) {
            completeHeld(partition, Call.State.UNKNOWN);
        }
    }

    /** Looks at the waiting calls again, at the end of this loop iteration. */
    public void retry() {
        if (!waitedOn.isEmpty()) {
            scheduler.defer(this);
        }
    }

    @Override
    protected void run() {
        answeredBytes = 0;
        int kept = 0;
        for (int i = 0; i < waitedOn.size(); i++) {
            Partition partition = waitedOn.get(i);
            release(partition);
            while (!partition.held.isEmpty()
                    && scheduler.now() - partition.held.element().since > Timeouts.COMMIT_NANOS) {
                completeHeld(partition, Call.State.UNKNOWN);
            }
            if (!partition.delayed.isEmpty()) {
                partition.delayed.values().removeIf(calls -> resume(partition, calls));
            }
            unpark(partition);
            partition.watched =
                    !partition.parked.isEmpty() || !partition.held.isEmpty() || !partition.delayed.isEmpty();
            if (partition.watched) {
                waitedOn.set(kept++, partition);
            }
        }
        waitedOn.subList(kept, waitedOn.size()).clear();
    }

    private void unpark(Partition partition) {
        while (!partition.parked.isEmpty()) {
            if (answeredBytes > Link.CONGESTED_BYTES) {
                // These replies leave the buffers before more are made.
                scheduler.schedule(this::retry, 0);
                return;
            }
            Call call = partition.parked.remove();
            if ((behindDelayed(partition, call) || !endWait(partition, call)) && !delay(partition, call)) {
                partition.parked.addFirst(call);
                return;
            }
        }
    }

    /** Runs one link's delayed calls, and says whether none is left. */
    private boolean resume(Partition partition, ArrayDeque<Call> calls) {
        while (!calls.isEmpty() && endWait(partition, calls.element())) {
            calls.remove();
        }
        return calls.isEmpty();
    }

    /** False if the call has to wait on. */
    private boolean endWait(Partition partition, Call call) {
        int length = call.request.length();
        if (!decide(partition, call, call.request.address(), length)) {
            if (scheduler.now() - call.since <= (yielding ? Timeouts.COMMIT_NANOS : Timeouts.RUN_NANOS)) {
                return false;
            }
            call.complete(Call.State.REFUSED);
        }
        waitingBytes -= length;
        return true;
    }

    /** Queues a call behind its congested link. False if the link is not what the call waits for. */
    private boolean delay(Partition partition, Call call) {
        Link origin = call.origin;
        if (origin == null || (!behindDelayed(partition, call) && hasRoomForAnswer(partition, origin))) {
            return false;
        }
        partition.delayed.computeIfAbsent(origin, link -> new ArrayDeque<>()).add(call);
        return true;
    }

    private static boolean behindDelayed(Partition partition, Call call) {
        return partition.watched && !partition.delayed.isEmpty() && partition.delayed.containsKey(call.origin);
    }

    /** Other nodes' waiting requests leave a quarter of the buffers to those that can run. */
    private boolean hasRoomToWait(Call call, int length) {
        BufferBudget budget = call.request.budget();
        return waitingBytes <= budget.limit() / 8 || budget.fits(length - call.request.length() + budget.limit() / 4);
    }

    private void completeHeld(Partition partition, Call.State outcome) {
        Call call = partition.held.remove();
        countHeld(partition, call, -1);
        call.complete(outcome);
    }

    private void countHeld(Partition partition, Call call, long sign) {
        if (call.answer.length() <= SMALL_BYTES) {
            return;
        }
        long bytes = sign * call.answer.length();
        partition.heldBytes += bytes;
        if (call.origin != null) {
            heldFor.merge(call.origin, bytes, (before, more) -> before + more == 0 ? null : before + more);
        }
        if (sign < 0 && waitingBytes > 0) {
            retry();
        }
    }

    /** False if the call has to wait. */
    private boolean decide(Partition partition, Call call, long address, int length) {
        if (call.epoch < partition.epoch()) {
            call.complete(Call.State.UNSENT);
        } else if (call.epoch == partition.epoch() && serves(partition) && mayAnswer(partition, call)) {
            Keyspace data = partition.keyspace(call.context.database());
            running = call;
            call.runNanos = executor.runAll(
                    call.context, data, address, length, reply.to(call.answer, call.context.protocol()));
            running = null;
            partition.count(length + call.answer.length());
            answeredBytes += call.answer.length();
            if (call.origin != null && scheduler.timeSliceUsed()) {
                yielding = true;
                scheduler.schedule(this::stopYielding, 0);
            }
            commit(partition, call);
        } else if (lease.leftNanos(scheduler.now()) < -Timeouts.RUN_NANOS) {
            call.complete(Call.State.REFUSED);
        } else {
            return false;
        }
        return true;
    }

    /** Whether this node may answer for the partition now. */
    public boolean serves(Partition partition) {
        return partition.role() == Role.OWNER && lease.held(scheduler.now()) && !partition.backpressured();
    }

    private void stopYielding() {
        yielding = false;
        retry();
    }

    private boolean mayAnswer(Partition partition, Call call) {
        return call.origin == null || (hasRoomForAnswer(partition, call.origin) && traffic.admits(this));
    }

    /** Held answers count against a link's room only if this partition would hold the next answer too. */
    private boolean hasRoomForAnswer(Partition partition, Link link) {
        return !yielding
                && !link.congested()
                && (heldFor.isEmpty()
                        || heldFor.getOrDefault(link, 0L) <= Link.CONGESTED_BYTES
                        || partition.fullyCommitted());
    }

    private void watch(Partition partition) {
        if (!partition.watched) {
            partition.watched = true;
            waitedOn.add(partition);
        }
    }
}

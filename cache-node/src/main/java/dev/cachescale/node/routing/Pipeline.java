package dev.cachescale.node.routing;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Forwarder;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.ClientRouting;
import dev.cachescale.node.session.PushQueue;
import dev.cachescale.node.session.ReplyProgress;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.RequestObserver;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandCounters;
import dev.cachescale.node.store.Keyspace;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One connection's requests, from parsed to replied.
 *
 * <p>A request for this shard runs on the spot, straight into the output. Any other becomes a {@link Call} in a queue,
 * and later replies queue behind it. Many calls may be in flight at once, to different owners.
 *
 * <p>Order across a handover rests on two rules. A route that is newer than the oldest call in flight is not used until
 * all are back. And once one call comes back unexecuted, nothing more is sent until all are back; those that did not
 * run are then sent again, oldest first. A {@link ReadPath} keeps the order for the reads that it takes.
 */
public final class Pipeline implements Call.Caller, ReplyProgress {
    /** The epoch of a call that was answered with MOVED, or skipped, on the cluster port. */
    static final long REDIRECTED = -1;

    private static final int FIRST_WINDOW = 16;
    private static final int WIDEST_WINDOW = 256;
    private static final int LONGEST_QUEUE = 1024;
    private static final int QUEUED_BYTES = 4 << 20;
    private static final long SLOW_NANOS = 500_000_000;

    private enum State {
        OPEN,
        /** A write's outcome is unknown, so no later reply can be delivered. */
        BROKEN,
        CLOSED
    }

    private final ShardContext shard;
    private final Session session;
    private final Buffer out;
    private final DeferredTask connection;
    private final MultiStepExecution multiStep;
    private final ArrayDeque<Call> queue = new ArrayDeque<>(1);
    private final ArrayDeque<Call> unsent = new ArrayDeque<>(1);
    private final PushQueue pushes;
    private final ReadPath readPath;
    private final CallSender sender;
    private final LargeAnswers largeAnswers;
    private int inFlight;

    /** Whether a call has come back unexecuted. Nothing is sent until all others are back. */
    private boolean retryPending;

    /** {@link Owners#stamp} when the oldest call in flight left. Routes with a higher stamp are not used yet. */
    private long stamp;

    private long queuedBytes;
    private long requestBytes;

    /** How many calls have left the queue. */
    private long delivered;

    /** How many calls may be in flight. It shrinks when answers are large or slow, so that few must be dropped. */
    private int window = FIRST_WINDOW;

    private State state = State.OPEN;

    /** Makes a pipeline that writes replies to {@code out}, and defers {@code connection} whenever it can advance. */
    public Pipeline(
            ShardContext shard,
            Session session,
            Buffer out,
            DeferredTask connection,
            Function<CallQueue, ReadPath> readPaths) {
        this.shard = shard;
        this.session = session;
        this.out = out;
        this.connection = connection;
        this.multiStep = new MultiStepExecution(shard, this, connection);
        this.pushes = session.pushes();
        this.readPath = readPaths.apply(queue::forEach);
        this.sender = new CallSender(shard, readPath);
        this.largeAnswers = new LargeAnswers(queue, out);
        session.awaitsReplies(() -> !queue.isEmpty());
        pushes.onChange(() -> shard.scheduler().defer(connection));
    }

    /** Whether it can take another request now. */
    public boolean accepts() {
        return idle()
                ? !broken()
                : !broken()
                        && !multiStep.active()
                        && unsent.isEmpty()
                        && !retryPending
                        && inFlight < window
                        && queue.size() < LONGEST_QUEUE
                        && queuedBytes + requestBytes < QUEUED_BYTES
                        && !shard.calls().saturated();
    }

    /** Whether a command is between two of its steps, as a RENAME that has taken its source. */
    public boolean midway() {
        return multiStep.begun() && !multiStep.blocked() && !broken();
    }

    /** Whether all that is left is a {@link CallRound#block blocked} command. */
    public boolean blocked() {
        return multiStep.blocked() && queue.isEmpty();
    }

    /** Whether the current command is blocked, or is trying again after it was. */
    public boolean hasBlocked() {
        return multiStep.hasBlocked() && (!multiStep.blocked() || queue.isEmpty());
    }

    /** Tells a command that is {@link #midway} that nobody will read its reply. */
    public void clientLeft() {
        multiStep.clientLeft();
    }

    public boolean idle() {
        return queue.isEmpty() && !multiStep.active();
    }

    /** The requests that it has taken and not yet replied to. */
    public int pending() {
        return queue.size();
    }

    /** Whether it waits for a link or for free calls. No returning call will then wake it, so the shard must. */
    public boolean stalled() {
        return inFlight == 0 && (!unsent.isEmpty() || multiStep.waitsForCalls());
    }

    /** Whether a postponed read can be made again, now that the replies before it have left. */
    public boolean resumable() {
        Call next = unsent.peek();
        return next != null && next.postponed && !retryPending && !broken() && largeAnswers.due(next);
    }

    /** Whether a write's outcome is unknown. The only true thing to tell the client then is to close its connection. */
    public boolean broken() {
        return state != State.OPEN;
    }

    /** The bytes of replies and pushes that wait behind a call in flight. */
    public long queuedBytes() {
        return queuedBytes;
    }

    /** The memory of its queued calls. */
    public long footprint() {
        long bytes = 0;
        for (Call call : queue) {
            bytes += call.request.length() + call.answer.length();
        }
        return bytes;
    }

    public Session session() {
        return session;
    }

    @Override
    public long mark() {
        return multiStep.active() && !blocked() ? NO_MARK : delivered + queue.size();
    }

    @Override
    public boolean reached(long mark) {
        return delivered >= mark || blocked();
    }

    @Override
    public boolean allWritten() {
        return out.isEmpty();
    }

    @Override
    public void pushAhead(int elements, Consumer<Reply> content) {
        Frames.header(out, '>', elements);
        content.accept(shard.reply().to(out, 3));
        shard.scheduler().defer(connection);
    }

    /** Takes the next request, which was {@code length} bytes long. */
    public void request(Args args, int length) {
        RequestObserver observer = session.observer();
        String error = observer == null ? null : observer.beforeRequest(args);
        if (error == null) {
            take(args, length);
        } else {
            refuse(error);
        }
        if (observer != null) {
            observer.afterRequest();
        }
    }

    private void take(Args args, int length) {
        shard.counters().commands++;
        ClientRouting clientRouting = session.clientRouting();
        if (clientRouting != null) {
            clientRouting.beforeRequest();
        }
        queuePushes();
        // The reply goes straight to the output, unless it must queue behind a call.
        Call call = queue.isEmpty() ? null : shard.calls().take(this);
        Buffer replies = call == null ? out : call.answer;
        CommandDispatcher dispatcher = shard.dispatcher();
        int index = dispatcher.route(session, args, shard.reply().to(replies, session.protocol()));
        if (index == CommandDispatcher.MULTI_STEP) {
            startMultiStep(args, call, replies);
            return;
        }
        if (index == CommandDispatcher.ANSWERED) {
            queueAnswered(call);
            return;
        }
        Owners.Owner owner = shard.owners().of(index);
        Keyspace found = readPath.find(args, index, owner);
        if (clientRouting != null) {
            clientRouting.routed(found != null || (owner != null && owner.local()));
            queuePushes();
        }
        if (found != null && readPath.answer(found, args, index)) {
            queueAnswered(call);
            return;
        }
        Partition partition = openHere(index, owner);
        if (partition == null) {
            forward(describe(call, index), args);
            return;
        }
        int mark = replies.length();
        RequestContext context = session.context();
        dispatcher.run(context, partition.keyspace(context.database()), args, shard.reply());
        partition.count(length + replies.length() - mark);
        if (partition.fullyCommitted()) {
            queueAnswered(call);
        } else {
            hold(partition, call, mark);
        }
    }

    /** Replies with an error, after the replies to earlier requests. */
    public void refuse(String error) {
        Call call = queue.isEmpty() ? null : shard.calls().take(this);
        shard.reply().to(call == null ? out : call.answer, session.protocol()).error(error);
        queueAnswered(call);
    }

    /** Sends what can be sent, and moves the replies that are due to the output. */
    public void advance() {
        while (!broken()) {
            send();
            deliver();
            queuePushes();
            if (!queue.isEmpty() || !multiStep.ready()) {
                break;
            }
            runStep(out);
        }
        RequestObserver observer = session.observer();
        if (observer != null) {
            observer.advanced(this);
        }
    }

    @Override
    public void returned(Call call) {
        inFlight--;
        readPath.returned(call);
        if (state == State.CLOSED) {
            shard.calls().release(call);
            return;
        }
        if (call.state == Call.State.UNSENT) {
            retryPending = true;
            call.since = shard.scheduler().now();
        } else {
            queuedBytes += call.answer.length();
            int fitting = Math.max(QUEUED_BYTES / (call.answer.length() + 1), 1);
            boolean slow = shard.scheduler().now() - call.since > SLOW_NANOS;
            window = Math.min(slow ? Math.max(window / 2, 1) : Math.min(window + 1, WIDEST_WINDOW), fitting);
        }
        shard.scheduler().defer(connection);
    }

    @Override
    public boolean wantsAnswer(Call call, int bytes) {
        return state != State.CLOSED && largeAnswers.wanted(call, bytes, queuedBytes, multiStep.active());
    }

    @Override
    public void answerDropped(Call call) {
        if (state == State.CLOSED || call.writes) {
            call.complete(Call.State.UNKNOWN);
        } else if (!multiStep.active() && largeAnswers.canPostpone(call)) {
            call.postponed = true;
            window = 1;
            call.complete(Call.State.UNSENT);
        } else {
            shard.counters().requestsRefused++;
            Forwarder.fail(call, CommandException.NO_BUFFER);
        }
    }

    /** Calls in flight are released when they return. */
    public void close() {
        state = State.CLOSED;
        // The first calls of a multi-step round may have left the queue, to wait for the rest.
        for (int i = 0; i < multiStep.round().size() - queue.size(); i++) {
            shard.calls().release(multiStep.round().get(i));
        }
        for (Call call : queue) {
            if (call.state != Call.State.IN_FLIGHT) {
                shard.calls().release(call);
            }
        }
        queue.clear();
        unsent.clear();
        multiStep.stop();
    }

    private @Nullable Partition openHere(int index, Owners.@Nullable Owner owner) {
        if (owner == null || !owner.local() || (inFlight > 0 && owner.stamp() > stamp)) {
            return null;
        }
        Partition partition = shard.partitions().get(index);
        return partition != null && shard.gate().open(partition, owner.epoch()) ? partition : null;
    }

    private Call describe(@Nullable Call spare, int index) {
        Call call = spare != null ? spare : shard.calls().take(this);
        call.partition = index;
        call.slot = shard.dispatcher().slot();
        call.writes = shard.dispatcher().writes();
        call.context = session.context();
        call.since = shard.scheduler().now();
        return call;
    }

    private void forward(Call call, Args args) {
        call.oneKey = shard.dispatcher().hasOneKey(args);
        call.counters = shard.dispatcher().command().counters();
        readPath.queued(call);
        args.writeTo(call.request);
        requestBytes += call.request.length();
        queue.add(call);
        unsent.add(call);
        send();
    }

    /** Turns a reply that was made on the spot into a call, because it must wait for a backup or a barrier. */
    private void hold(Partition partition, @Nullable Call spare, int mark) {
        Call call = describe(spare, partition.index());
        if (spare == null) {
            out.moveTail(mark, call.answer);
        }
        if (inFlight++ == 0) {
            stamp = shard.owners().stamp();
        }
        queue.add(call);
        shard.gate().commit(partition, call);
    }

    private void queuePushes() {
        if (!pushes.isEmpty()) {
            placePushes();
        }
    }

    /** Puts the waiting pushes behind all replies so far, and behind that of a multi-step command unless it is blocked. */
    private void placePushes() {
        Call last = queue.peekLast();
        if (multiStep.active() ? blocked() : last == null) {
            pushes.drainTo(out);
        } else if (last != null && !multiStep.active()) {
            // A local reply is never taken back, so pushes may join one. A flood of them thus takes only one call.
            if (last.state != Call.State.ANSWERED || !last.request.isEmpty()) {
                last = shard.calls().take(this);
                queueAnswered(last);
            }
            int before = last.answer.length();
            pushes.drainTo(last.answer);
            queuedBytes += last.answer.length() - before;
        }
    }

    private void queueAnswered(@Nullable Call call) {
        if (call != null) {
            call.state = Call.State.ANSWERED;
            queuedBytes += call.answer.length();
            queue.add(call);
        }
    }

    private void startMultiStep(Args args, @Nullable Call call, Buffer replies) {
        multiStep.start(shard.dispatcher().takeMultiStep(), new MultiStepTiming(shard, session, args));
        queueAnswered(call);
        if (multiStep.waitsForCalls()) {
            return;
        }
        int before = replies.length();
        runStep(replies);
        queuedBytes += call == null ? 0 : replies.length() - before;
        advance();
    }

    private void runStep(Buffer replies) {
        switch (multiStep.step(replies, session.protocol())) {
            case CONTINUES -> {
                queue.addAll(multiStep.round());
                unsent.addAll(multiStep.round());
            }
            case REFUSED -> noOwner(session.protocol());
            case UNKNOWN -> state = State.BROKEN;
            case REPLIED -> {}
        }
    }

    private void send() {
        while (true) {
            if (retryPending && inFlight == 0) {
                retryPending = false;
                queuedBytes -= largeAnswers.undo() + readPath.beforeRetry();
                requeue();
            }
            Call call = unsent.peek();
            if (call == null || retryPending || !start(call)) {
                return;
            }
            unsent.remove();
        }
    }

    /** After a write of unknown outcome nothing is sent again: a read from before that write could now see it. */
    private void requeue() {
        boolean inDoubt = queue.stream().anyMatch(call -> call.writes && call.state == Call.State.UNKNOWN);
        unsent.clear();
        for (Call call : queue) {
            if (call.state == Call.State.UNSENT && inDoubt) {
                call.state = Call.State.REFUSED;
            } else if (call.state == Call.State.UNSENT) {
                unsent.add(call);
            }
        }
    }

    private boolean start(Call call) {
        if (call.postponed) {
            if (!largeAnswers.due(call)) {
                return false;
            }
            call.postponed = false;
            call.since = shard.scheduler().now();
        }
        if (inFlight == 0) {
            stamp = shard.owners().stamp();
        }
        Owners.Owner owner = shard.owners().of(call.partition);
        if (inFlight > 0 && owner != null && owner.stamp() > stamp) {
            return false;
        }
        inFlight++;
        boolean redirects = session.clusterPort()
                && (!followsMoves() || call.slot == MultiStepCommand.ANY_SLOT)
                && !multiStep.recoversAlone();
        if (sender.start(call, owner, redirects)) {
            return true;
        }
        inFlight--;
        return false;
    }

    private boolean followsMoves() {
        RequestObserver observer = session.observer();
        return session.clientRouting() != null || (observer != null && observer.followsMoves());
    }

    private void deliver() {
        while (!broken() && !queue.isEmpty()) {
            Call call = queue.element();
            if (call.state == Call.State.UNSENT || call.state == Call.State.IN_FLIGHT) {
                return;
            }
            queue.remove();
            delivered++;
            queuedBytes -= call.answer.length();
            if (multiStep.active() && queue.size() < multiStep.round().size()) {
                continue;
            }
            requestBytes -= call.request.length();
            if (call.counters != null) {
                count(call, call.counters);
            }
            if (call.state == Call.State.ANSWERED) {
                append(call.answer);
            } else if (call.state == Call.State.UNKNOWN && call.writes) {
                state = State.BROKEN;
            } else {
                noOwner(call.context.protocol());
            }
            shard.calls().release(call);
        }
    }

    private void count(Call call, CommandCounters command) {
        CommandDispatcher dispatcher = shard.dispatcher();
        if (call.state == Call.State.ANSWERED && call.epoch != REDIRECTED) {
            dispatcher.countForwarded(session, command, call.runNanos, call.request, call.answer);
        } else if (call.state != Call.State.UNKNOWN || !call.writes) {
            dispatcher
                    .executor()
                    .monitor()
                    .rejected(
                            command,
                            call.state == Call.State.ANSWERED
                                    ? Frames.line(call.answer.address())
                                    : CallRound.NO_OWNER);
        }
    }

    private void append(Buffer answer) {
        if (out.isEmpty() && answer.length() > out.capacity()) {
            out.swap(answer);
        } else {
            out.absorb(answer);
        }
    }

    private void noOwner(int protocol) {
        shard.counters().requestsRefused++;
        shard.reply().to(out, protocol).error(CallRound.NO_OWNER);
    }
}

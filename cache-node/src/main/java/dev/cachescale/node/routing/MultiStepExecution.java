package dev.cachescale.node.routing;

import dev.cachescale.node.command.AsyncTask;
import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.RequestContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs a connection's current {@link MultiStepCommand} round by round, and decides its outcome if a call fails. */
final class MultiStepExecution implements CallRound {
    enum Outcome {
        /** It has made new calls. */
        CONTINUES,
        REPLIED,
        /** Nothing was changed, and the client may try again. */
        REFUSED,
        /** Something may have been changed, but not all. */
        UNKNOWN
    }

    private final ShardContext shard;
    private final Call.Caller caller;
    private final DeferredTask connection;
    private List<Call> answered = new ArrayList<>(0);
    private List<Call> round = new ArrayList<>(0);
    private @Nullable MultiStepCommand command;
    private @Nullable MultiStepTiming timing;
    private int slot;
    private boolean begun;
    private boolean wrote;

    /** Whether the current round is one that {@link #block} made, and whether its end has been asked for. */
    private boolean blocked;

    private boolean resumed;
    private boolean hasBlocked;
    private boolean clientLeft;

    MultiStepExecution(ShardContext shard, Call.Caller caller, DeferredTask connection) {
        this.connection = connection;
        this.shard = shard;
        this.caller = caller;
    }

    boolean active() {
        return command != null;
    }

    boolean begun() {
        return begun;
    }

    boolean blocked() {
        return blocked;
    }

    /** Whether the command is blocked, or was earlier. */
    boolean hasBlocked() {
        return hasBlocked;
    }

    /** Whether its next step is due, once the calls of its round are back. */
    boolean ready() {
        return active() && !waitsForCalls() && (!blocked || resumed);
    }

    void clientLeft() {
        if (command != null && !clientLeft) {
            clientLeft = true;
            command.clientLeft();
        }
    }

    /** Whether its calls must reach their owner even from the cluster port, because no client is left to follow MOVED. */
    boolean recoversAlone() {
        return clientLeft && command != null && command.recovers();
    }

    /** Whether it must wait to begin. A round may take hundreds of calls, and thousands of connections may want one. */
    boolean waitsForCalls() {
        return command != null && !begun && shard.calls().saturated();
    }

    void start(MultiStepCommand next, MultiStepTiming nextTiming) {
        command = next;
        timing = nextTiming;
        slot = next.slot();
        wrote = false;
    }

    /** The calls of the current round. The execution releases them, not the pipeline. */
    List<Call> round() {
        return round;
    }

    /** Runs the command's next step: at the start, or once every call of the round has its outcome. */
    Outcome step(Buffer out, int protocol) {
        MultiStepTiming timed = Objects.requireNonNull(timing, "no command is active");
        int mark = out.length();
        for (Call call : round) {
            timed.callRan(call.runNanos);
        }
        long start = timed.startStep();
        Outcome outcome = advance(out, protocol);
        timed.endStep(start);
        switch (outcome) {
            case REPLIED, UNKNOWN -> timed.ran(out, mark);
            case REFUSED -> timed.rejected(NO_OWNER);
            case CONTINUES -> {}
        }
        if (outcome != Outcome.CONTINUES) {
            stop();
        }
        return outcome;
    }

    private Outcome advance(Buffer out, int protocol) {
        begun = true;
        blocked = false;
        Outcome outcome = judgeRound(out);
        List<Call> last = round;
        round = answered;
        answered = last;
        if (outcome == Outcome.CONTINUES
                && command != null
                && command.stepOrFail(this, shard.reply().to(out, protocol))) {
            outcome = Outcome.REPLIED;
        }
        answered.forEach(shard.calls()::release);
        answered.clear();
        return outcome;
    }

    /** Ends the command. Calls of its round that are still queued are the pipeline's to release. */
    void stop() {
        if (command != null) {
            command.close();
            command = null;
        }
        if (timing != null) {
            timing.close();
            timing = null;
        }
        begun = false;
        blocked = false;
        hasBlocked = false;
        clientLeft = false;
        round.clear();
    }

    @Override
    public Buffer add(int partition, boolean writes, RequestContext context) {
        Call call = shard.calls().take(caller);
        call.partition = partition;
        call.slot = slot;
        call.writes = writes;
        call.context = context;
        call.since = shard.scheduler().now();
        round.add(call);
        return call.request;
    }

    @Override
    public void add(AsyncTask task) {
        add(0, false, RequestContext.DEFAULT);
        round.get(round.size() - 1).task = task;
    }

    @Override
    public void pause() {
        add((answer, done) -> shard.scheduler().schedule(done, 0));
    }

    @Override
    public Runnable block() {
        blocked = true;
        hasBlocked = true;
        resumed = false;
        return () -> {
            resumed = true;
            shard.scheduler().defer(connection);
        };
    }

    @Override
    public int answers() {
        return answered.size();
    }

    @Override
    public Buffer answer(int index) {
        return answered.get(index).answer;
    }

    private Outcome judgeRound(Buffer out) {
        boolean recovers = command != null && command.recovers();
        boolean failed = false;
        Call redirected = null;
        for (Call call : round) {
            if (call.epoch == Pipeline.REDIRECTED) {
                redirected = slot == MultiStepCommand.ANY_SLOT ? null : call;
            } else if (recovers && changedNothing(call)) {
                call.answer.truncate(0);
                shard.reply().to(call.answer, call.context.protocol()).error(NO_OWNER);
            } else {
                wrote |= call.writes && call.state != Call.State.REFUSED;
                failed |= call.state != Call.State.ANSWERED;
            }
        }
        if (!failed && redirected == null) {
            return Outcome.CONTINUES;
        }
        if (wrote && (failed || !recovers)) {
            return Outcome.UNKNOWN;
        }
        if (redirected == null) {
            return Outcome.REFUSED;
        }
        out.put(redirected.answer);
        return Outcome.REPLIED;
    }

    private static boolean changedNothing(Call call) {
        return call.state == Call.State.REFUSED || (call.state == Call.State.UNKNOWN && !call.writes);
    }
}

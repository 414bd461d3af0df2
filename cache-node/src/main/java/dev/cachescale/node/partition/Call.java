package dev.cachescale.node.partition;

import dev.cachescale.node.command.AsyncTask;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.stats.CommandCounters;
import dev.cachescale.node.stats.CommandTimer;
import org.jspecify.annotations.Nullable;

/** Requests for one partition that could not be answered on the spot. Calls are pooled, and every one gets an outcome. */
public final class Call {
    public enum State {
        FREE,
        /** Not run and not in flight: new, or bounced by a node that is not the owner. */
        UNSENT,
        /** With another shard, or waiting on this one. */
        IN_FLIGHT,
        ANSWERED,
        /** It did not run and never will. */
        REFUSED,
        /** It may have run, or may yet. */
        UNKNOWN
    }

    /** Hears when a call is no longer in flight. */
    public interface Caller {
        void returned(Call call);

        /** Whether a large answer to the call is welcome, if keeping it takes so much more of the buffer budget. */
        default boolean wantsAnswer(Call call, int bytes) {
            return true;
        }

        /** Completes a call that ran, and whose answer had no room. */
        default void answerDropped(Call call) {
            call.complete(State.UNKNOWN);
        }
    }

    private static final Caller NOBODY = call -> {};

    public final Buffer request;
    public final Buffer answer;
    public State state = State.FREE;
    public Caller caller = NOBODY;
    public int partition;
    public int slot;
    public RequestContext context = RequestContext.DEFAULT;
    public boolean writes;

    /** Whether it names one key, and so has no bearing on calls for other slots. */
    public boolean oneKey;

    /** What the connection's read path noted about it. */
    public @Nullable Object attachment;

    /** Whether it was last sent to a shard that is not the owner's, and that may decline it. */
    public boolean diverted;

    /** The epoch at which the sender believed its destination to be the owner. */
    public long epoch;

    /** When it began its current wait. */
    public long since;

    /** The figures that count it once it is answered; null unless it is a client's request that did not run on the spot. */
    public @Nullable CommandCounters counters;

    /** What its owner's {@link CommandTimer} measured. */
    public long runNanos;

    /** The link that it was forwarded on. */
    public @Nullable Link destination;

    /** The link that it arrived on, and its id there. */
    public @Nullable Link origin;

    public long originId;

    /** Why it was refused, as an error for its client; empty if it waited too long. */
    public String refusal = "";

    /** Whether it is a read whose answer was dropped, to be made again when its client has taken the replies before it. */
    public boolean postponed;

    /** Work that the call stands for, in place of requests for a partition. */
    public @Nullable AsyncTask task;

    /** The position that its partition must have committed before the answer may leave. */
    long position;

    long id;

    Call(int index, BufferBudget budget) {
        id = index;
        request = new Buffer(budget);
        answer = new Buffer(budget);
    }

    /** Unique among the shard's calls, also over later uses of this pooled object. */
    public long id() {
        return id;
    }

    public void complete(State outcome) {
        state = outcome;
        destination = null;
        caller.returned(this);
    }

    void reset(int keep) {
        id += 1L << Integer.SIZE;
        state = State.FREE;
        caller = NOBODY;
        origin = null;
        task = null;
        epoch = 0;
        counters = null;
        runNanos = 0;
        oneKey = false;
        attachment = null;
        diverted = false;
        postponed = false;
        refusal = "";
        answer.ceiling(Long.MAX_VALUE);
        request.clear(keep);
        answer.clear(keep);
    }
}

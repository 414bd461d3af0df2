package dev.cachescale.node.partition;

import dev.cachescale.node.command.DatabaseAccess;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.protocol.FormatLevel;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Sends calls to other shards, and completes each with its answer, its refusal or a timeout. */
public final class Forwarder {
    /** As for a reply made on this node, an answer up to this size is always taken. */
    private static final int SMALL_ANSWER = 64 << 10;

    private final CallPool calls;
    private final Owners owners;
    private final Scheduler scheduler;
    private final Set<Link> overdue = new LinkedHashSet<>();

    public Forwarder(CallPool calls, Owners owners, Scheduler scheduler) {
        this.calls = calls;
        this.owners = owners;
        this.scheduler = scheduler;
    }

    public void listen(Links links) {
        links.on(FrameType.ANSWER, this::answered);
        links.filter(FrameType.ANSWER, this::wanted);
        links.onRejected(FrameType.ANSWER, this::rejected);

        links.on(FrameType.CALL_TIME, this::timed);
        links.on(FrameType.BOUNCE, this::bounced);
        links.on(FrameType.REFUSED, this::refused);
        links.on(FrameType.UNCONFIRMED, this::unconfirmed);
    }

    /** Takes frames of this type as the answers to {@link #divert diverted} calls. An empty one declines its call. */
    public void listenForDiverted(Links links, FrameType answer) {
        links.on(answer, this::divertedAnswered);
        links.filter(answer, this::wanted);
        links.onRejected(answer, this::rejected);
    }

    /** The error for a request that is too large for a node's buffers. */
    public static String noRoomFor(String node, long requestBytes) {
        return "OOM " + node + " has no room for a request of " + requestBytes
                + " bytes now; send less at once, or raise spec.capacity.memory";
    }

    /** Answers each request of a call with an error. A multi-step command can then undo its earlier steps. */
    public static void fail(Call call, String error) {
        Reply reply = new Reply().to(call.answer, call.context.protocol());
        long end = call.request.address() + call.request.length();
        for (long request = call.request.address(); request < end; request = Frames.end(request)) {
            reply.error(error);
        }
        call.complete(Call.State.ANSWERED);
    }

    /** Sends a call to its partition's owner. */
    public void send(Call call, Link link) {
        if (call.context.database() != 0 && link.tableLevel() < FormatLevel.DATABASES_AND_COLLECTIONS) {
            // An older node would run it in database 0.
            fail(call, DatabaseAccess.olderImage(call.context.database()));
            return;
        }
        int length = call.request.length();
        BufferBudget budget = call.request.budget();
        // Clients' requests are admitted with room for this copy; only a multi-step command makes a larger one.
        if (length > link.largestFrame() || (length > budget.limit() / 3 && !budget.fits(length))) {
            fail(call, noRoomFor(length > link.largestFrame() ? "the key's owner" : "this node", length));
            return;
        }
        call.state = Call.State.IN_FLIGHT;
        call.destination = link;
        call.since = scheduler.now();
        link.begin(FrameType.CALL, call.partition, call.id())
                .putLong(call.epoch)
                .putByte(call.context.encode())
                .put(call.request);
        link.end();
    }

    /**
     * Begins a frame that takes a read to a shard other than its owner's. The caller adds the payload and ends the frame. If
     * that shard declines or is slow, the call returns unsent.
     */
    public Buffer divert(Call call, Link link, FrameType type) {
        call.state = Call.State.IN_FLIGHT;
        call.diverted = true;
        call.destination = link;
        call.since = scheduler.now();
        return link.begin(type, call.partition, call.id());
    }

    /** Gives up on calls that are overdue or whose node has left. A read is then tried again; a write never is. */
    public void expire() {
        for (int i = 0; !calls.idle() && i < calls.size(); i++) {
            Call call = calls.get(i);
            Link link = call.destination;
            if (link != null && link.closed()) {
                call.complete(call.writes ? Call.State.UNKNOWN : Call.State.UNSENT);
            } else if (link != null && call.diverted && scheduler.now() - call.since > Timeouts.DIVERTED_NANOS) {
                call.complete(Call.State.UNSENT);
            } else if (link != null && scheduler.now() - call.since > Timeouts.FORWARD_NANOS) {
                call.complete(Call.State.UNKNOWN);
                overdue.add(link);
            }
        }
        if (!overdue.isEmpty()) {
            // A write that arrived when the split heals would undo what its client has done since by another way.
            overdue.forEach(link -> link.retract(FrameType.CALL, id -> find(link, id) == null));
            overdue.clear();
        }
    }

    private void answered(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null) {
            take(call, frame);
        }
    }

    private void timed(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null) {
            call.runNanos = Math.max(0, frame.readLong());
        }
    }

    private static void take(Call call, Frame frame) {
        if (frame.remaining() > SMALL_ANSWER && !call.caller.wantsAnswer(call, frame.costToMove())) {
            call.caller.answerDropped(call);
        } else {
            frame.moveRestTo(call.answer);
            call.complete(Call.State.ANSWERED);
        }
    }

    private boolean wanted(Link from, Frame header) {
        Call call = find(from, header.id());
        return call != null && call.caller.wantsAnswer(call, header.length());
    }

    private void rejected(Link from, Frame header) {
        Call call = find(from, header.id());
        if (call != null) {
            call.caller.answerDropped(call);
        }
    }

    private void divertedAnswered(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null && call.diverted && frame.remaining() == 0) {
            call.complete(Call.State.UNSENT);
        } else if (call != null && call.diverted) {
            take(call, frame);
        }
    }

    private void bounced(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null) {
            long epoch = frame.readLong();
            owners.learn(call.partition, frame.readText(), epoch);
            call.complete(Call.State.UNSENT);
        }
    }

    private void refused(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null && frame.remaining() == 0) {
            call.complete(Call.State.REFUSED);
        } else if (call != null) {
            fail(call, frame.readText());
        }
    }

    private void unconfirmed(Link from, Frame frame) {
        Call call = find(from, frame.id());
        if (call != null) {
            call.complete(Call.State.UNKNOWN);
        }
    }

    private @Nullable Call find(Link from, long id) {
        Call call = calls.find(id);
        return call != null && call.destination == from ? call : null;
    }
}

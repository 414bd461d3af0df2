package dev.cachescale.node.routing;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.peer.Link;
import java.util.ArrayDeque;
import java.util.BitSet;

/**
 * Keeps the answers to one connection's forwarded reads from taking the node's buffers.
 *
 * <p>A link is shared, so it cannot wait for a client that reads slowly, and the size of an answer is not known when it
 * is asked for. An answer that finds no room is therefore dropped. Its read is <em>postponed</em>: made again once the
 * client has taken all replies before it. Later reads of that partition are made again too, or they could show an older
 * value. Where a later write forbids that, or waiting would free nothing, the read fails.
 */
final class LargeAnswers {
    private final ArrayDeque<Call> queue;
    private final Buffer out;

    LargeAnswers(ArrayDeque<Call> queue, Buffer out) {
        this.queue = queue;
        this.out = out;
    }

    /** Whether to keep an answer. Once half of the budget is in use, only writes and clients that keep up get theirs. */
    boolean wanted(Call call, int bytes, long queuedBytes, boolean inMultiStep) {
        BufferBudget budget = out.budget();
        if (call.writes || budget.fits(bytes + budget.limit() / 2)) {
            return true;
        }
        boolean givesWay = out.length() + queuedBytes >= Link.CONGESTED_BYTES && !inMultiStep && canPostpone(call);
        return !givesWay && (bytes == 0 || budget.fits(bytes));
    }

    boolean canPostpone(Call call) {
        boolean later = false;
        for (Call other : queue) {
            if (later && other.writes && sent(other) && other.partition == call.partition) {
                return false;
            }
            later |= other == call;
        }
        return !due(call);
    }

    boolean due(Call call) {
        return out.isEmpty() && queue.peek() == call;
    }

    /** With no call in flight, takes back the reads that followed postponed ones. Returns the answers' bytes dropped. */
    long undo() {
        BitSet partitions = new BitSet();
        long dropped = 0;
        for (Call call : queue) {
            if (call.postponed) {
                partitions.set(call.partition);
            } else if (call.state == Call.State.ANSWERED && sent(call) && partitions.get(call.partition)) {
                dropped += call.answer.length();
                call.answer.close();
                call.state = Call.State.UNSENT;
                call.postponed = true;
            }
        }
        return dropped;
    }

    /** A call that only carries a local reply has no request, and its other fields are left from an earlier use. */
    private static boolean sent(Call call) {
        return !call.request.isEmpty();
    }
}

package dev.cachescale.node.session;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import java.util.function.Consumer;
import java.util.function.IntSupplier;

/**
 * Messages that a client gets unasked.
 *
 * <p>A push waits here until the connection is between two replies. It then takes its place behind the replies to all
 * earlier requests, so it neither splits a reply nor overtakes one. Whoever pushes cannot be made to wait, so a client
 * that leaves too many pushes unread <em>overflows</em> the queue, and is disconnected.
 *
 * <p>All of a node's queues share its buffers. Once pushes hold a quarter of those, they may not fill them: the clients that
 * lag behind overflow when three quarters are in use, and any client does when all is.
 */
public final class PushQueue implements AutoCloseable {
    private static final int KEPT_BYTES = 256;

    /** Unread pushes join the node's total in steps of this size, so that shards rarely contend on it. */
    private static final int COUNTED_BYTES = 1 << 10;

    /** A client lags if its socket has been offered this much in vain. */
    private static final int LAG_BYTES = 64 << 10;

    private enum State {
        OPEN,
        OVERFLOWED,
        CLOSED
    }

    private final Buffer waiting;
    private final Reply writer = new Reply();
    private final long limit;
    private final IntSupplier protocol;
    private Runnable listener = () -> {};
    private State state = State.OPEN;

    /** At least the bytes of pushes that the socket has not taken, here and further on. */
    private long unread;

    /** The part of {@link #unread} that is in the node's total. */
    private long counted;

    PushQueue(BufferBudget budget, long limit, IntSupplier protocol) {
        this.protocol = protocol;
        this.waiting = new Buffer(budget);
        this.limit = limit;
    }

    /** Sets who hears that a push waits, or that the queue has overflowed. */
    public void onChange(Runnable next) {
        listener = next;
    }

    /** Adds a push, in RESP2 an array, of so many elements, which {@code content} writes. A closed queue drops it. */
    public void push(int elements, Consumer<Reply> content) {
        if (state != State.OPEN) {
            return;
        }
        int before = waiting.length();
        Frames.header(waiting, protocol.getAsInt() == 3 ? '>' : '*', elements);
        try {
            content.accept(writer.to(waiting, protocol.getAsInt()));
        } catch (CommandException noRoom) {
            overflow();
            return;
        }
        setUnread(unread + waiting.length() - before);
        if (unread > limit || (counted > 0 && crowdsNode())) {
            overflow();
        } else {
            listener.run();
        }
    }

    /** Has the client disconnected, because it would otherwise miss a push without knowing. */
    public void overflow() {
        if (state == State.OPEN) {
            state = State.OVERFLOWED;
            setUnread(unread - waiting.length());
            waiting.close();
            listener.run();
        }
    }

    public boolean isEmpty() {
        return waiting.isEmpty();
    }

    /** Appends the waiting pushes to a buffer that holds whole replies. */
    public void drainTo(Buffer replies) {
        replies.absorb(waiting);
        waiting.clear(KEPT_BYTES);
        // That buffer may just have grown by far more than the pushes took.
        if (counted > 0 && crowdsNode()) {
            overflow();
        }
    }

    /** Takes note that the socket has all that was drained, but for at most so many bytes. */
    public void sentAllBut(long bytes) {
        setUnread(Math.min(unread, bytes + waiting.length()));
    }

    public boolean overflowed() {
        return state == State.OVERFLOWED;
    }

    long bytes() {
        return waiting.capacity();
    }

    @Override
    public void close() {
        state = State.CLOSED;
        setUnread(0);
        waiting.close();
    }

    private boolean crowdsNode() {
        BufferBudget budget = waiting.budget();
        long quarter = budget.limit() / 4;
        boolean lags = unread - waiting.length() > LAG_BYTES;
        return budget.unreadPushes() > quarter && !budget.fits(lags ? quarter : 0);
    }

    private void setUnread(long bytes) {
        unread = bytes;
        long rounded = bytes - bytes % COUNTED_BYTES;
        if (rounded != counted) {
            waiting.budget().addUnreadPushes(rounded - counted);
            counted = rounded;
        }
    }
}

package dev.cachescale.node.shard;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.node.session.Session;

/** A connection's replies on their way to its socket. */
final class ConnectionOutput implements AutoCloseable {
    /** A buffer of up to this size is kept for the next replies. */
    private static final int KEPT_BYTES = 32 << 10;

    private static final int UNREAD_BEFORE_AUTH = 16 << 10;

    private enum State {
        WRITABLE,
        /** Replies wait for the rest of a burst, to leave in one system call. */
        CORKED,
        /** The socket took only a part, and will say when it can take more. */
        SOCKET_FULL
    }

    private final Socket socket;
    private final TrafficShaper traffic;
    private final Buffer buffer;
    private final int unreadLimit;
    private State state = State.WRITABLE;

    /** How many bytes at the buffer's front the socket has taken. */
    private int written;

    ConnectionOutput(Socket socket, TrafficShaper traffic, BufferBudget budget, int unreadLimit) {
        this.socket = socket;
        this.traffic = traffic;
        this.buffer = new Buffer(budget);
        this.unreadLimit = unreadLimit;
    }

    /** The capacity that an empty buffer of a connection may keep: none once half of the budget is in use. */
    static int keptBytes(BufferBudget budget) {
        return budget.fits(budget.limit() / 2) ? KEPT_BYTES : 0;
    }

    /** Where replies are appended. */
    Buffer buffer() {
        return buffer;
    }

    boolean isEmpty() {
        return buffer.isEmpty();
    }

    int unwritten() {
        return buffer.length() - written;
    }

    boolean socketFull() {
        return state == State.SOCKET_FULL;
    }

    /** Whether the client may be given more replies. One that has not authenticated gets little room. */
    boolean hasRoom(Session session) {
        BufferBudget budget = buffer.budget();
        return unwritten() < UNREAD_BEFORE_AUTH
                || (unwritten() < unreadLimit && session.authenticated() && budget.fits(budget.limit() / 2));
    }

    /** Holds replies back until {@link #uncork}, or until they would fill a write. */
    void cork() {
        if (state == State.WRITABLE) {
            state = State.CORKED;
        }
    }

    /** Returns whether it was corked. */
    boolean uncork() {
        if (state != State.CORKED) {
            return false;
        }
        state = State.WRITABLE;
        return true;
    }

    void socketWritable() {
        if (state == State.SOCKET_FULL) {
            state = State.WRITABLE;
        }
    }

    /** Gives the socket all that it takes, and returns whether it took any. */
    boolean write() {
        if (buffer.length() >= KEPT_BYTES) {
            uncork();
        }
        if (buffer.isEmpty() || state != State.WRITABLE) {
            return false;
        }
        int taken = socket.write(buffer.address() + written, unwritten());
        traffic.sent(taken);
        written += taken;
        if (written >= buffer.length()) {
            written = 0;
            buffer.clear(keptBytes(buffer.budget()));
        } else {
            state = State.SOCKET_FULL;
            if (written > buffer.length() / 2) {
                buffer.discard(written);
                written = 0;
            }
        }
        return taken > 0;
    }

    /** Drops what is unwritten, and frees the buffer. */
    @Override
    public void close() {
        buffer.close();
        written = 0;
    }
}

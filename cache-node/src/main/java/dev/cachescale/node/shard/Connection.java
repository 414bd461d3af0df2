package dev.cachescale.node.shard;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.routing.Pipeline;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeRuntime;

/**
 * One client's bytes in and out, and the limits on both.
 *
 * <p>Whole requests are parsed where the network left them; only a remainder is copied. When the pipeline is full or
 * replies go unread, requests stay in the input, and then in the socket. A client that leaves replies unread at the
 * limit, or a large request unfinished, is dropped once it has made no progress for a while.
 */
public final class Connection extends DeferredTask {
    private static final int KEPT_BYTES = 32 << 10;
    private static final int WRITE_AT_ONCE = 64 << 10;
    private static final int LARGE_REQUEST = 128 << 10;
    private static final int UNREAD_BEFORE_AUTH = 16 << 10;
    private static final long STALL_TIMEOUT_NANOS = 5_000_000_000L;
    private static final int LATENCY_SAMPLE = 8;

    /** A client that sends this many requests at once, and then nothing, is waiting for them all. */
    private static final int BURST = 8;

    /** A large request may be held three times over: as input, as a call, and on a link. */
    private static final int COPIES_IN_TRANSIT = 3;

    private final Connections all;
    private final Scheduler scheduler;
    private final BufferBudget budget;
    private final Socket socket;
    private final Session session;
    private final RequestParser parser;
    private final Pipeline pipeline;
    private final Buffer input;
    private final Buffer out;
    private final int unreadLimit;
    private int written;
    private boolean socketFull;

    /** Whether replies wait for the rest of a burst, to leave in one system call. The next input or tick ends that. */
    private boolean gathering;

    /** Whether its requests have taken so long that other input comes first. */
    private boolean yielding;

    /** Whether the last requests were left in the input because too many replies were unwritten. */
    private boolean outputFull;

    private boolean reading = true;
    private boolean incomplete;
    private boolean needsRoom;
    private boolean inputEnded;
    private boolean finishing;
    private boolean gone;
    private boolean closed;
    private long progressAt;
    private long sampledAt;
    private boolean sampling;
    private int reads;

    Connection(Connections all, Socket socket, Session session) {
        this.all = all;
        this.scheduler = all.shard.scheduler();
        this.budget = all.context.buffers;
        this.socket = socket;
        this.session = session;
        unreadLimit = NodeRuntime.maxValueBytes(all.context.memory());
        parser = new RequestParser(unreadLimit);
        input = new Buffer(budget);
        out = new Buffer(budget);
        pipeline = new Pipeline(all.shard, session, out, this);
        progressAt = scheduler.now();
    }

    /** Takes bytes from the client. They need stay valid during the call only. */
    public void received(long address, int length) {
        if (closed || finishing) {
            return;
        }
        scheduler.begin();
        all.traffic.received(length);
        progressAt = scheduler.now();
        if (!sampling && reads++ % LATENCY_SAMPLE == 0) {
            sampling = true;
            sampledAt = scheduler.now();
        }
        incomplete = false;
        boolean wasIdle = pipeline.idle();
        gathering = false;
        int used = input.isEmpty() ? consume(address, length) : 0;
        gathering = wasIdle && used == length && pipeline.pending() >= BURST;
        if (used < length && !finishing) {
            input.put(address + used, length - used);
        }
        scheduler.defer(this);
    }

    /** The client will send no more. It still gets its replies. */
    public void inputEnded() {
        inputEnded = true;
        scheduler.defer(this);
    }

    public void writable() {
        scheduler.begin();
        socketFull = false;
        scheduler.defer(this);
    }

    /** The socket is gone. A command that has begun still runs to its end. */
    public void disconnected() {
        gone = true;
        finishing = true;
        out.close();
        written = 0;
        if (!pipeline.midway()) {
            close();
        }
    }

    void close() {
        if (!closed) {
            closed = true;
            pipeline.close();
            session.close();
            input.close();
            out.close();
            all.remove(this);
        }
    }

    @Override
    protected void run() {
        if (closed) {
            return;
        }
        pipeline.advance();
        if (gone) {
            all.wakeOnChange(this);
            disconnected();
            return;
        }
        gathering &= !pipeline.idle() && !pipeline.broken() && out.length() < KEPT_BYTES;
        write();
        if (!input.isEmpty() && !incomplete) {
            consumeInput();
        }
        if (incomplete && !finishing) {
            makeRoom();
        }
        write();
        if (sampling && pipeline.idle()) {
            sampling = false;
            all.shard.counters().latency(scheduler.clock().nanos() - sampledAt);
        }
        boolean drained = input.isEmpty() || incomplete;
        boolean betweenRequests = input.isEmpty() && !session.inTransaction();
        finishing |= pipeline.broken() || (inputEnded && drained) || (all.retiring() && betweenRequests);
        if (finishing && out.isEmpty() && (pipeline.idle() || pipeline.broken())) {
            socket.finish();
            disconnected();
            return;
        }
        if (pipeline.resumable() || (outputFull && out.isEmpty())) {
            scheduler.defer(this);
        } else if (pipeline.stalled() || needsRoom) {
            all.wakeOnChange(this);
        }
        boolean wantsInput = !needsRoom && (drained || input.length() < WRITE_AT_ONCE);
        if (wantsInput != reading) {
            reading = wantsInput;
            socket.reading(wantsInput);
        }
    }

    /** Replies with an error after the requests so far, and closes. */
    void refuse(String error) {
        pipeline.refuse(error);
        finishing = true;
        scheduler.defer(this);
    }

    void tick() {
        if (gathering) {
            gathering = false;
            scheduler.defer(this);
        }
        long idle = scheduler.now() - progressAt;
        boolean unread = socketFull && (finishing || !hasRoomForReplies());
        if (idle > STALL_TIMEOUT_NANOS && (unread || (incomplete && !needsRoom && input.capacity() > LARGE_REQUEST))) {
            drop();
        } else if (idle > Shard.TICK_NANOS && input.isEmpty() && out.isEmpty()) {
            input.close();
            out.close();
        }
    }

    /** Takes the time for which the shard did not run off the client's silence. */
    void paused(long nanos) {
        progressAt += nanos;
    }

    long footprint() {
        return (long) input.capacity() + out.capacity() + pipeline.footprint() + session.bytes();
    }

    /** Whether a command is between two steps. It would run to its end, so dropping the client would free nothing. */
    boolean midway() {
        return pipeline.midway();
    }

    /** Whether the client has not read its replies for this long. */
    boolean unreadFor(long nanos) {
        return socketFull && scheduler.now() - progressAt > nanos;
    }

    void drop() {
        if (!gone) {
            all.shard.counters().connectionsDropped++;
            socket.abort();
            disconnected();
        }
    }

    private void consumeInput() {
        int used = consume(input.address(), input.length());
        if (used == 0) {
            return;
        }
        input.discard(used);
        if (input.capacity() > LARGE_REQUEST && input.length() < LARGE_REQUEST) {
            Buffer rest = new Buffer(budget).put(input);
            input.swap(rest);
            rest.close();
            all.wake();
        } else if (input.isEmpty()) {
            input.clear(kept());
        }
    }

    private int consume(long address, int length) {
        outputFull = false;
        if (yielding || !all.traffic.admits(this)) {
            return 0;
        }
        int used = 0;
        int skimmed = 0;
        while (used < length && !finishing && pipeline.accepts()) {
            if (!hasRoomForReplies()) {
                outputFull = true;
                break;
            }
            int size = parser.parse(address + used, length - used, session.authenticated(), all.args);
            if (size == RequestParser.INCOMPLETE) {
                incomplete = true;
                break;
            }
            if (size == RequestParser.BROKEN) {
                refuse(parser.error());
                break;
            }
            if (used >= skimmed && used + size < length) {
                skimmed = used + all.lookahead.requests(address + used, length - used);
            }
            used += size;
            if (all.args.count() > 0) {
                pipeline.request(all.args, size);
                finishing = session.quitting();
            }
            if (out.length() - written >= WRITE_AT_ONCE) {
                write();
            }
            if (used < length && scheduler.timeSliceUsed()) {
                yielding = true;
                scheduler.schedule(this::resume, 0);
                break;
            }
        }
        all.args.clear();
        return used;
    }

    private void resume() {
        yielding = false;
        scheduler.defer(this);
    }

    /** Reserves all that a large request has announced before reading on, so that those begun can always finish. */
    private void makeRoom() {
        long wanted = parser.wanted();
        needsRoom = false;
        if (wanted <= LARGE_REQUEST || wanted <= input.capacity()) {
            return;
        }
        if (wanted * COPIES_IN_TRANSIT > budget.limit()) {
            refuse("ERR request of " + wanted + " bytes is over this node's limit of "
                    + budget.limit() / COPIES_IN_TRANSIT + "; send less at once, or raise spec.capacity.memory");
        } else if (budget.fits(wanted * COPIES_IN_TRANSIT - input.capacity())) {
            input.reserve((int) wanted - input.length());
            progressAt = scheduler.now();
        } else if (scheduler.now() - progressAt > 2 * STALL_TIMEOUT_NANOS) {
            refuse("TRYAGAIN other large requests fill this node's buffers; the command was not executed");
        } else {
            needsRoom = true;
        }
    }

    private boolean hasRoomForReplies() {
        int unread = out.length() - written;
        return unread < UNREAD_BEFORE_AUTH
                || (unread < unreadLimit && session.authenticated() && budget.fits(budget.limit() / 2));
    }

    private void write() {
        if (out.isEmpty() || socketFull || gathering) {
            return;
        }
        int taken = socket.write(out.address() + written, out.length() - written);
        all.traffic.sent(taken);
        written += taken;
        progressAt = taken > 0 ? scheduler.now() : progressAt;
        socketFull = written < out.length();
        if (!socketFull) {
            written = 0;
            out.clear(kept());
        } else if (written > out.length() / 2) {
            out.discard(written);
            written = 0;
        }
    }

    private int kept() {
        return budget.fits(budget.limit() / 2) ? KEPT_BYTES : 0;
    }
}

package dev.cachescale.node.shard;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.routing.Pipeline;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.ClientFields;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeRuntime;
import java.util.concurrent.TimeUnit;

/**
 * One client's bytes in and out, and the limits on both.
 *
 * <p>Whole requests are parsed where the network left them; only a remainder is copied. When the pipeline is full or
 * replies go unread, requests stay in the input, and then in the socket. A client that leaves replies unread at the
 * limit, or a large request unfinished, is dropped once it has made no progress for a while.
 */
public final class Connection extends DeferredTask implements Session.Control {
    private static final int WRITE_AT_ONCE = 64 << 10;
    private static final int LARGE_REQUEST = 128 << 10;
    private static final long STALL_TIMEOUT_NANOS = 5_000_000_000L;

    /** A client that sends this many requests at once, and then nothing, is waiting for them all. */
    private static final int BURST = 8;

    /** A large request may be held three times over: as input, as a call, and on a link. */
    private static final int COPIES_IN_TRANSIT = 3;

    /** A connection goes through these in order, and may skip some. */
    private enum Phase {
        OPEN,
        /** The client will send no more. The requests that it has sent still run. */
        INPUT_ENDED,
        /** No further request is taken. The socket closes once the replies that are due have left. */
        FINISHING,
        /** The socket is gone, but a multi-step command has yet to end. */
        DISCONNECTED,
        CLOSED
    }

    /** Why parsing last stopped. */
    private enum Input {
        /** The input ran out, or the pipeline was full. */
        READY,
        /** Requests had used up the time slice, so other connections come first. */
        YIELDING,
        /** Too many replies were unwritten. */
        OUTPUT_FULL,
        /** The input ends inside a request. */
        INCOMPLETE,
        /** As {@link #INCOMPLETE}, and the node's buffers have no room for the rest of that request. */
        AWAITING_MEMORY
    }

    private final Connections all;
    private final Scheduler scheduler;
    private final BufferBudget budget;
    private final Socket socket;
    private final Session session;
    private final RequestParser parser;
    private final Pipeline pipeline;
    private final Buffer input;
    private final ConnectionOutput output;
    private final LatencySampler latency = new LatencySampler();

    private final long openedAt;
    private Phase phase = Phase.OPEN;
    private Input inputState = Input.READY;

    /** What the socket was last told. */
    private boolean reading = true;

    /** When the client last sent or took a byte. */
    private long progressAt;

    Connection(Connections all, Socket socket, Session session) {
        this.all = all;
        this.scheduler = all.shard.scheduler();
        this.budget = all.shard.buffers();
        this.socket = socket;
        this.session = session;
        int maxValueBytes = NodeRuntime.maxValueBytes(all.shard.node().memory());
        parser = new RequestParser(maxValueBytes);
        input = new Buffer(budget);
        output = new ConnectionOutput(socket, all.shard.traffic(), budget, maxValueBytes);
        pipeline =
                new Pipeline(all.shard, session, output.buffer(), this, queue -> all.features.readPath(session, queue));
        progressAt = scheduler.now();
        openedAt = progressAt;
        session.control(this);
    }

    /** Takes bytes from the client. They need stay valid during the call only. */
    public void received(long address, int length) {
        if (!takesRequests()) {
            return;
        }
        scheduler.begin();
        all.shard.traffic().received(length);
        progressAt = scheduler.now();
        latency.inputReceived(progressAt);
        if (insideRequest()) {
            inputState = Input.READY;
        }
        boolean wasIdle = pipeline.idle();
        output.uncork();
        int used = input.isEmpty() ? consume(address, length) : 0;
        if (wasIdle && used == length && pipeline.pending() >= BURST) {
            output.cork();
        }
        if (used < length && takesRequests()) {
            input.put(address + used, length - used);
        }
        scheduler.defer(this);
    }

    /** The client will send no more. It still gets its replies, unless it is blocked. */
    public void inputEnded() {
        advanceTo(Phase.INPUT_ENDED);
        if (phase == Phase.INPUT_ENDED && pipeline.hasBlocked()) {
            // At once, so that an answer which arrives in this loop iteration is put back and not written.
            socket.finish();
            disconnected();
        }
        scheduler.defer(this);
    }

    public void writable() {
        scheduler.begin();
        output.socketWritable();
        scheduler.defer(this);
    }

    /** The socket is gone. A command that has begun still runs to its end. */
    public void disconnected() {
        advanceTo(Phase.DISCONNECTED);
        output.close();
        if (pipeline.midway()) {
            pipeline.clientLeft();
        } else {
            close();
        }
    }

    void close() {
        if (phase != Phase.CLOSED) {
            phase = Phase.CLOSED;
            pipeline.close();
            session.close();
            input.close();
            output.close();
            all.remove(this, session);
        }
    }

    @Override
    protected void run() {
        if (phase == Phase.CLOSED) {
            return;
        }
        pipeline.advance();
        if (phase == Phase.DISCONNECTED) {
            all.wakeOnChange(this);
            disconnected();
            return;
        }
        if (session.pushes().overflowed()) {
            drop();
            return;
        }
        if (pipeline.idle() || pipeline.broken() || pipeline.blocked()) {
            output.uncork();
        }
        write();
        if (!input.isEmpty() && !insideRequest()) {
            consumeInput();
        }
        if (insideRequest() && takesRequests()) {
            reserveRest();
        }
        write();
        if (pipeline.idle()) {
            latency.allReplied(all.shard.counters(), scheduler.clock());
        } else if (pipeline.hasBlocked()) {
            latency.discard();
        }
        if (!finish()) {
            awaitNextEvent();
        }
    }

    /** Replies with an error after the requests so far, and closes. */
    void refuse(String error) {
        pipeline.refuse(error);
        advanceTo(Phase.FINISHING);
        scheduler.defer(this);
    }

    void tick() {
        if (output.uncork()) {
            scheduler.defer(this);
        }
        long idle = scheduler.now() - progressAt;
        boolean unread = output.socketFull() && (!takesRequests() || !output.hasRoom(session));
        boolean unfinished = inputState == Input.INCOMPLETE && input.capacity() > LARGE_REQUEST;
        if (idle > STALL_TIMEOUT_NANOS && (unread || unfinished)) {
            drop();
        } else if (idle > Shard.TICK_NANOS && input.isEmpty() && output.isEmpty()) {
            input.close();
            output.close();
        }
    }

    /** The shard did not run for this long, which must not count as the client's silence. */
    void paused(long nanos) {
        progressAt += nanos;
    }

    /** The buffer memory that it holds. */
    long footprint() {
        return (long) input.capacity() + output.buffer().capacity() + pipeline.footprint() + session.bytes();
    }

    /** Whether a command is between two steps. It would run to its end, so dropping the client would free nothing. */
    boolean midway() {
        return pipeline.midway();
    }

    /** Whether the client has not read its replies for this long. */
    boolean unreadFor(long nanos) {
        return output.socketFull() && scheduler.now() - progressAt > nanos;
    }

    /** Closes the socket at once, with whatever is unwritten. */
    void drop() {
        if (phase.compareTo(Phase.DISCONNECTED) < 0) {
            all.shard.counters().connectionsDropped++;
            kill(false);
        }
    }

    @Override
    public void kill(boolean afterReplies) {
        if (afterReplies) {
            advanceTo(Phase.FINISHING);
            scheduler.defer(this);
        } else if (phase.compareTo(Phase.DISCONNECTED) < 0) {
            socket.abort();
            disconnected();
        }
    }

    @Override
    public void describe(ClientFields fields) {
        fields.set("laddr", socket.localAddress());
        fields.set("age", TimeUnit.NANOSECONDS.toSeconds(scheduler.now() - openedAt));
        fields.set("idle", TimeUnit.NANOSECONDS.toSeconds(scheduler.now() - progressAt));
        fields.set("qbuf", input.length());
        fields.set("qbuf-free", input.capacity() - input.length());
        fields.set("rbs", output.buffer().capacity());
        fields.set("oll", pipeline.pending());
        fields.set("omem", output.unwritten() + pipeline.queuedBytes());
        fields.set("tot-mem", footprint());
        fields.set("events", (reading ? "r" : "") + (output.socketFull() ? "w" : ""));
        if (!takesRequests()) {
            fields.flag('c');
        }
    }

    private void advanceTo(Phase next) {
        if (phase.compareTo(next) < 0) {
            phase = next;
        }
    }

    private boolean takesRequests() {
        return phase == Phase.OPEN || phase == Phase.INPUT_ENDED;
    }

    private boolean insideRequest() {
        return inputState == Input.INCOMPLETE || inputState == Input.AWAITING_MEMORY;
    }

    /** Whether the input holds no whole request. */
    private boolean drained() {
        return input.isEmpty() || insideRequest();
    }

    /** Stops taking requests if the end is due, and closes once all is replied. Returns whether it closed. */
    private boolean finish() {
        // As in Redis, a blocked client that has ended its input is taken to be gone.
        // On a retiring node it is between requests: it has taken nothing, and may send the command again elsewhere.
        boolean abandoned = pipeline.blocked() && (phase == Phase.INPUT_ENDED || (all.retiring() && output.isEmpty()));
        if (pipeline.broken()
                || (phase == Phase.INPUT_ENDED && drained())
                || (all.retiring() && input.isEmpty() && !session.inTransaction())) {
            advanceTo(Phase.FINISHING);
        }
        boolean replied = output.isEmpty() && (pipeline.idle() || pipeline.broken());
        if (!abandoned && (takesRequests() || !replied)) {
            return false;
        }
        socket.finish();
        disconnected();
        return true;
    }

    /** Sees to it that the connection runs again, and that the socket is read only while input can be taken. */
    private void awaitNextEvent() {
        if (pipeline.resumable() || (inputState == Input.OUTPUT_FULL && output.isEmpty())) {
            scheduler.defer(this);
        } else if (pipeline.stalled() || inputState == Input.AWAITING_MEMORY) {
            all.wakeOnChange(this);
        }
        boolean wantsInput = inputState != Input.AWAITING_MEMORY && (drained() || input.length() < WRITE_AT_ONCE);
        if (wantsInput != reading) {
            reading = wantsInput;
            socket.reading(wantsInput);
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
            input.clear(ConnectionOutput.keptBytes(budget));
        }
    }

    /** Parses requests and hands them to the pipeline. Returns the bytes used. */
    private int consume(long address, int length) {
        if (inputState == Input.YIELDING) {
            return 0;
        }
        inputState = Input.READY;
        if (!all.shard.traffic().admits(this)) {
            return 0;
        }
        int used = 0;
        int prefetched = 0;
        while (used < length && takesRequests() && pipeline.accepts()) {
            if (!output.hasRoom(session)) {
                inputState = Input.OUTPUT_FULL;
                break;
            }
            int size = parser.parse(address + used, length - used, session.authenticated(), all.args);
            if (size == RequestParser.INCOMPLETE) {
                inputState = Input.INCOMPLETE;
                break;
            }
            if (size == RequestParser.BROKEN) {
                refuse(parser.error());
                break;
            }
            if (used >= prefetched && used + size < length) {
                prefetched = used + lookAhead(address + used, length - used);
            }
            used += size;
            if (all.args.count() > 0) {
                pipeline.request(all.args, size);
                if (session.quitting()) {
                    advanceTo(Phase.FINISHING);
                }
            }
            if (output.unwritten() >= WRITE_AT_ONCE) {
                write();
            }
            if (used < length && scheduler.timeSliceUsed()) {
                inputState = Input.YIELDING;
                scheduler.schedule(this::resume, 0);
                break;
            }
        }
        all.args.clear();
        return used;
    }

    private int lookAhead(long address, int length) {
        return all.lookahead.requests(address, length, session.context().database());
    }

    private void resume() {
        inputState = Input.READY;
        scheduler.defer(this);
    }

    /** Reserves all that a large request has announced before reading on, so that a request once begun can finish. */
    private void reserveRest() {
        long wanted = parser.wanted();
        inputState = Input.INCOMPLETE;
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
            inputState = Input.AWAITING_MEMORY;
        }
    }

    private void write() {
        if (output.write()) {
            progressAt = scheduler.now();
            session.pushes().sentAllBut(output.unwritten() + pipeline.queuedBytes());
        }
    }
}

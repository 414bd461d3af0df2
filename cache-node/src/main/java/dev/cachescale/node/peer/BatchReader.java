package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;

/**
 * Reads one connection's bytes into a link, and gets past every batch, whatever its size.
 *
 * <p>A batch of up to {@link #LARGE} bytes is delivered whole, from where the network left it if one read holds it. A
 * larger one is read frame by frame, and the link remembers how far it was delivered, so that a new connection repeats
 * nothing. Runs of mirrored changes stay together while there is room, so that a backup has all of a transaction or none.
 *
 * <p>A large frame needs room in the buffer budget before it is read. One such frame at a time may overdraw the budget:
 * else two nodes whose buffers are full of frames for each other would both wait. A frame that finds no room within a
 * second, or never can, is <em>rejected</em>: its bytes are skipped, and its handler fails that one request or stream.
 */
public final class BatchReader implements AutoCloseable {
    static final int LARGE = 1 << 20;

    private static final int KEPT_BYTES = 128 << 10;
    private static final long RETRY_NANOS = 2_000_000;

    /** Less than a sender waits before it suspects the connection. */
    private static final long MEMORY_WAIT_NANOS = 1_000_000_000;

    /** How many ticks a sender may be silent inside a large batch: when buffer memory is short, and when it is not. */
    private static final int SILENT_TICKS_WHEN_SHORT = 10;

    private static final int SILENT_TICKS = 50;

    /** The network's side of the connection. */
    public interface Inbound {
        /** The version of the peer protocol that the handshake agreed on. */
        int version();

        void reading(boolean on);

        void close();
    }

    private enum State {
        BATCH_HEADER,
        SMALL_BATCH,
        FRAME_HEADER,
        /** The header of a large frame has been read, and there is no room for its body yet. */
        WAITING,
        FRAME_BODY,
        SKIPPING,
        CLOSED
    }

    private final RemoteLink link;
    private final FrameHandlers handlers;
    private final Inbound inbound;
    private final BufferBudget budget;
    private final Frame frame = new Frame();
    private final Buffer header;

    /** A small batch so far, or the frames of a large one that are not yet delivered. */
    private final Buffer gathered;

    /** What the network had already read when a wait began. */
    private final Buffer unread;

    private State state = State.BATCH_HEADER;

    /** The bytes that the current state still needs. */
    private int missing = Frame.BATCH_HEADER;

    // The large batch being read: its number, its length, and the offset of the first frame not yet begun.
    private long number;
    private int length;
    private int offset;

    private boolean overdrawn;
    private int silentTicks;

    BatchReader(RemoteLink link, FrameHandlers handlers, Inbound inbound) {
        this.link = link;
        this.handlers = handlers;
        this.inbound = inbound;
        budget = link.out.budget();
        header = new Buffer(budget);
        gathered = new Buffer(budget);
        unread = new Buffer(budget);
    }

    /**
     * Takes the next bytes of the connection. They need stay valid during the call only.
     *
     * @throws MalformedFrameException if they are not in the protocol
     */
    public void feed(long address, int bytes) {
        if (state != State.CLOSED) {
            link.scheduler.begin();
            link.traffic.received(bytes);
            read(address, bytes);
        }
    }

    /** Frees its memory and ends the connection. The peer will send again what was not delivered. */
    @Override
    public void close() {
        if (state != State.CLOSED) {
            state = State.CLOSED;
            header.close();
            gathered.close();
            unread.close();
            endOverdraft();
            inbound.close();
        }
    }

    boolean peerLeft() {
        return link.closed();
    }

    boolean closed() {
        return state == State.CLOSED;
    }

    /** Closes the connection of a sender that stopped inside a large batch, to free its memory. Silence is counted in ticks, not time, since this node may be the one that paused. */
    void tick() {
        boolean holdsMuch = gathered.capacity() > LARGE && state != State.WAITING;
        silentTicks = holdsMuch ? silentTicks + 1 : 0;
        if (silentTicks > (budget.fits(budget.limit() / 2) ? SILENT_TICKS : SILENT_TICKS_WHEN_SHORT)) {
            close();
        }
    }

    private void read(long address, int bytes) {
        silentTicks = 0;
        long end = address + bytes;
        for (long at = address; at < end && state != State.CLOSED; ) {
            at += step(at, (int) (end - at));
        }
        if (offset < length || state == State.FRAME_BODY) {
            link.receiving(number, bytes);
        }
    }

    /** Returns how many bytes it used. */
    private int step(long at, int available) {
        if (state == State.WAITING) {
            unread.put(at, available);
            return available;
        }
        if (state == State.BATCH_HEADER && header.isEmpty() && available >= Frame.BATCH_HEADER) {
            int size = batchLength(at);
            if (size <= Math.min(available, LARGE)) {
                link.receive(at, size, handlers);
                return size;
            }
        }
        int used = Math.min(missing, available);
        missing -= used;
        switch (state) {
            case BATCH_HEADER, FRAME_HEADER -> header.put(at, used);
            case SMALL_BATCH, FRAME_BODY -> gathered.put(at, used);
            default -> {}
        }
        advance();
        return used;
    }

    private void advance() {
        while (missing == 0 && state != State.WAITING && state != State.CLOSED) {
            switch (state) {
                case BATCH_HEADER -> beginBatch();
                case SMALL_BATCH -> endSmallBatch();
                case FRAME_HEADER -> beginFrame();
                default -> endFrame();
            }
        }
    }

    private void beginBatch() {
        int size = batchLength(header.address());
        if (size <= LARGE) {
            gathered.reserve(size);
            gathered.put(header);
            expect(State.SMALL_BATCH, size - Frame.BATCH_HEADER);
            return;
        }
        number = Memory.getLong(header.address() + 4);
        length = size;
        if (link.acceptHeader(header.address(), size)) {
            offset = Frame.BATCH_HEADER;
            expect(State.FRAME_HEADER, Frame.HEADER);
        } else {
            offset = size;
            number = 0;
            expect(State.SKIPPING, size - Frame.BATCH_HEADER);
        }
    }

    private void endSmallBatch() {
        link.receive(gathered.address(), gathered.length(), handlers);
        gathered.clear(KEPT_BYTES);
        expect(State.BATCH_HEADER, Frame.BATCH_HEADER);
    }

    private void beginFrame() {
        frame.openHeader(header.address(), length - offset);
        boolean large = frame.length() > LARGE;
        if (((large || gathered.length() >= KEPT_BYTES / 2) && !partOfAChange()) || !budget.fits(frame.length())) {
            deliver();
        }
        if (large) {
            admit(link.scheduler.now() + MEMORY_WAIT_NANOS);
        } else {
            gather();
        }
    }

    /** Leaves the state at {@code WAITING} if the frame has no room yet. */
    private void admit(long deadline) {
        int bytes = frame.length();
        if (link.nextOffset(number) > offset) {
            deliver();
            skip();
        } else if (bytes > budget.limit() || !handlers.wants(link, frame)) {
            reject();
        } else if (budget.fits(bytes) || beginOverdraft(bytes)) {
            gather();
        } else if (link.scheduler.now() - deadline > 0) {
            reject();
        } else {
            state = State.WAITING;
            inbound.reading(false);
            link.scheduler.schedule(() -> retry(deadline), RETRY_NANOS);
        }
    }

    private void retry(long deadline) {
        if (state != State.WAITING) {
            return;
        }
        try (Buffer bytes = new Buffer(budget)) {
            admit(deadline);
            if (state != State.WAITING) {
                bytes.swap(unread);
                inbound.reading(true);
                read(bytes.address(), bytes.length());
            }
        } catch (MalformedFrameException e) {
            close();
        }
    }

    private void gather() {
        gathered.reserve(frame.length());
        gathered.put(header);
        offset += frame.length();
        expect(State.FRAME_BODY, frame.length() - Frame.HEADER);
    }

    private void reject() {
        deliver();
        if (link.nextOffset(number) == offset) {
            link.delivered(offset + frame.length(), length);
            handlers.reject(link, frame);
        }
        skip();
    }

    private void skip() {
        offset += frame.length();
        expect(State.SKIPPING, frame.length() - Frame.HEADER);
    }

    private void endFrame() {
        if (offset == length || (state == State.FRAME_BODY && frame.length() > LARGE && !partOfAChange())) {
            deliver();
        }
        if (offset == length) {
            expect(State.BATCH_HEADER, Frame.BATCH_HEADER);
        } else if (length - offset < Frame.HEADER) {
            throw new MalformedFrameException("a batch ends " + (length - offset) + " bytes after its last frame");
        } else {
            expect(State.FRAME_HEADER, Frame.HEADER);
        }
    }

    /** Delivers the gathered frames, except those that an earlier connection has delivered. */
    private void deliver() {
        if (gathered.isEmpty()) {
            return;
        }
        int fresh = offset - link.nextOffset(number);
        if (fresh > 0) {
            link.delivered(offset, length);
            handlers.deliver(link, gathered, Math.max(gathered.length() - fresh, 0));
        }
        gathered.clear(KEPT_BYTES);
        endOverdraft();
    }

    /** Whether the frame may lie among the changes of one command. */
    private boolean partOfAChange() {
        return frame.code() == FrameType.CHANGE.code() || frame.code() == FrameType.RECALL.code();
    }

    private boolean beginOverdraft(int bytes) {
        deliver();
        overdrawn = budget.beginOverdraft(bytes);
        return overdrawn;
    }

    private void endOverdraft() {
        if (overdrawn) {
            overdrawn = false;
            budget.endOverdraft();
        }
    }

    private void expect(State next, int bytes) {
        state = next;
        missing = bytes;
        header.truncate(0);
    }

    private static int batchLength(long batch) {
        int size = Memory.getInt(batch);
        if (size < Frame.BATCH_HEADER) {
            throw new MalformedFrameException("a batch of " + size + " bytes");
        }
        return size;
    }
}

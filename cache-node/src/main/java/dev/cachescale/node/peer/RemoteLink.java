package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A link to a shard of another node, which outlives its connections.
 *
 * <p>Batches are numbered and kept until the peer acknowledges them; a new connection starts again from the oldest, and
 * the peer takes only the next in line. So a reset connection neither loses a mirrored write nor repeats a forwarded
 * one, and nothing above this class has to recover from one. Numbers never restart, because a node's id lasts for one
 * process. Each direction has its own connection, opened on first use; acknowledgements ride on the opposite one.
 */
final class RemoteLink extends Link {
    private static final int CHUNK = 256 << 10;
    private static final int ACKNOWLEDGE_AT_ONCE = 32 << 10;
    private static final int SPARES = 4;
    private static final int SPARE_BYTES = 96 << 10;
    private static final long SUSPECT_NANOS = 1_500_000_000L;
    private static final long LONGEST_RECONNECT_NANOS = 3 * SUSPECT_NANOS;

    final TrafficShaper traffic;
    private final Function<Runnable, Transport> dialer;
    private final Runnable onProgress;
    private final ArrayDeque<Buffer> unsent = new ArrayDeque<>();
    private final ArrayDeque<Buffer> sent = new ArrayDeque<>();
    private final ArrayDeque<Buffer> spares = new ArrayDeque<>();
    private @Nullable Transport transport;
    private int protocolVersion;
    private int offset;
    private long keptBytes;
    private long lastNumbered;
    private long lastAcknowledged;
    private long lastReceived;

    /** How far the batch after {@code lastReceived} has been delivered, if it is read frame by frame. */
    private int nextOffset = Frame.BATCH_HEADER;

    private long unacknowledgedBytes;
    private boolean connecting;
    private boolean waiting;
    private long waitingSince;
    private long dialedAt;
    private long reconnectAfterNanos = SUSPECT_NANOS;

    RemoteLink(
            String peer,
            int formatLevel,
            Scheduler scheduler,
            BufferBudget budget,
            TrafficShaper traffic,
            Function<Runnable, Transport> dialer,
            Runnable onProgress) {
        super(peer, scheduler, budget);
        this.traffic = traffic;
        this.dialer = dialer;
        this.onProgress = onProgress;
        send(FrameType.HELLO, 0, formatLevel, ownLargestFrame());
    }

    @Override
    public int protocolVersion() {
        return protocolVersion;
    }

    @Override
    public long backlog() {
        return keptBytes + out.length();
    }

    @Override
    public boolean reachable() {
        return connect() && stalledNanos() < SUSPECT_NANOS;
    }

    @Override
    public long stalledNanos() {
        return waiting ? scheduler.now() - waitingSince : 0;
    }

    @Override
    public void retract(FrameType type, LongPredicate ids) {
        Frame frame = new Frame();
        for (Collection<Buffer> batches : List.of(sent, unsent, out.isEmpty() ? List.<Buffer>of() : List.of(out))) {
            for (Buffer batch : batches) {
                frame.open(batch.address(), batch.length());
                while (frame.advance()) {
                    if (frame.code() == type.code() && ids.test(frame.id())) {
                        frame.cancel();
                    }
                }
            }
        }
    }

    /**
     * Keeps the version of the first handshake, and says whether a connection of this version may carry the link. Batches
     * are sent again on later connections as they were written, so all connections, in both directions, must share one.
     */
    boolean agreeOn(int version) {
        if (protocolVersion == 0) {
            protocolVersion = version;
        }
        return version == protocolVersion;
    }

    /** Takes a whole batch, and delivers it if it is the next. */
    void receive(long batch, int length, FrameHandlers handlers) {
        if (acceptHeader(batch, length)) {
            delivered(length, length);
            handlers.deliver(this, batch, length);
        }
    }

    /** Takes note of a batch's header, and says whether its frames are the next to deliver. */
    boolean acceptHeader(long batch, int length) {
        long number = Memory.getLong(batch + 4);
        acknowledged(Memory.getLong(batch + 12));
        if (number == 0) {
            // A bare acknowledgement. It proves that our bytes arrive, even while the peer is inside a large batch.
            progressed();
            return false;
        }
        unacknowledgedBytes += length;
        if (unacknowledgedBytes >= ACKNOWLEDGE_AT_ONCE) {
            scheduler.deferToLast(this);
        }
        if (number <= lastReceived && backlog() == 0) {
            // A repeated batch: the peer may have missed our acknowledgements. Send an empty numbered batch, since
            // only that would show that our connection to it is dead.
            out.extend(Frame.BATCH_HEADER);
            scheduler.deferToLast(this);
        }
        return number == lastReceived + 1;
    }

    /** Notes that a part of a large batch has arrived. The peer's acknowledgements are queued behind that batch, so they are not overdue. */
    void receiving(long number, int bytes) {
        if (number == lastReceived + 1) {
            unacknowledgedBytes += bytes;
            progressed();
        }
    }

    /** The offset in a batch from which frames are still to be delivered; past its end if none is. */
    int nextOffset(long number) {
        return number == lastReceived + 1 ? nextOffset : Integer.MAX_VALUE;
    }

    /** Takes note that the next batch, of this length, is delivered up to an offset. */
    void delivered(int upTo, int length) {
        nextOffset = upTo < length ? upTo : Frame.BATCH_HEADER;
        if (upTo == length) {
            lastReceived++;
            if (length > BatchReader.LARGE) {
                unacknowledgedBytes += length;
                scheduler.deferToLast(this);
            }
        }
    }

    @Override
    protected void run() {
        if (closed() || !connect()) {
            return;
        }
        Transport open = transport;
        while (open != null && open.writable()) {
            if (unsent.isEmpty() && !out.isEmpty()) {
                closeBatch();
            }
            if (unsent.isEmpty()) {
                acknowledge(open);
                return;
            }
            sendChunk(open, unsent.element());
        }
    }

    @Override
    void tick() {
        Transport current = transport;
        if (current != null && (current.state() == Transport.State.CLOSED || reconnectDue())) {
            reconnectAfterNanos = current.state() == Transport.State.CLOSED
                    ? reconnectAfterNanos
                    : Math.min(2 * reconnectAfterNanos, LONGEST_RECONNECT_NANOS);
            disconnect(current);
        }
        if (connecting || unacknowledgedBytes > 0 || backlog() > 0) {
            scheduler.deferToLast(this);
        } else {
            freeAll(spares);
            out.close();
        }
    }

    @Override
    void paused(long nanos) {
        waitingSince += nanos;
        dialedAt += nanos;
    }

    @Override
    void close() {
        super.close();
        if (transport != null) {
            disconnect(transport);
        }
        freeAll(unsent);
        freeAll(spares);
        keptBytes = 0;
    }

    private boolean reconnectDue() {
        return stalledNanos() > reconnectAfterNanos && scheduler.now() - dialedAt > reconnectAfterNanos;
    }

    private boolean connect() {
        if (closed()) {
            return false;
        }
        if (transport == null) {
            dialedAt = scheduler.now();
            transport = dialer.apply(this::writable);
        }
        connecting = transport.state() != Transport.State.OPEN || !agreeOn(transport.version());
        if (connecting) {
            startWaiting();
        } else if (keptBytes == 0) {
            waiting = false;
        }
        return !connecting;
    }

    private void writable() {
        scheduler.begin();
        scheduler.deferToLast(this);
        onProgress.run();
    }

    private void disconnect(Transport current) {
        current.close();
        transport = null;
        offset = 0;
        while (!sent.isEmpty()) {
            unsent.addFirst(sent.removeLast());
        }
    }

    private void closeBatch() {
        Buffer batch = spare();
        batch.swap(out);
        Memory.putInt(batch.address(), batch.length());
        Memory.putLong(batch.address() + 4, ++lastNumbered);
        keptBytes += batch.capacity();
        unsent.add(batch);
        startWaiting();
    }

    private void sendChunk(Transport open, Buffer batch) {
        if (offset == 0) {
            Memory.putLong(batch.address() + 12, lastReceived);
            unacknowledgedBytes = 0;
        } else {
            waitingSince = scheduler.now();
        }
        int length = Math.min(batch.length() - offset, CHUNK);
        open.write(batch.address() + offset, length);
        traffic.sent(length);
        offset += length;
        if (offset == batch.length()) {
            offset = 0;
            sent.add(unsent.remove());
            releaseAcknowledged();
        }
    }

    private void acknowledge(Transport open) {
        if (unacknowledgedBytes > 0) {
            unacknowledgedBytes = 0;
            out.putInt(Frame.BATCH_HEADER).putLong(0).putLong(lastReceived);
            open.write(out.address(), out.length());
            traffic.sent(out.length());
            out.truncate(0);
        }
    }

    private void acknowledged(long number) {
        if (number > lastNumbered) {
            throw new MalformedFrameException("batch " + number + " is acknowledged but was never sent");
        }
        if (number > lastAcknowledged) {
            boolean hindered = congested() || stalledNanos() >= SUSPECT_NANOS;
            lastAcknowledged = number;
            waitingSince = scheduler.now();
            reconnectAfterNanos = SUSPECT_NANOS;
            releaseAcknowledged();
            if (hindered) {
                onProgress.run();
            }
        }
    }

    private void progressed() {
        if (transport != null && transport.state() == Transport.State.OPEN) {
            waitingSince = scheduler.now();
        }
    }

    private void releaseAcknowledged() {
        release(sent);
        if (offset == 0) {
            release(unsent);
        }
        waiting &= keptBytes > 0 || connecting;
    }

    private void release(ArrayDeque<Buffer> batches) {
        while (!batches.isEmpty() && Memory.getLong(batches.element().address() + 4) <= lastAcknowledged) {
            Buffer batch = batches.remove();
            keptBytes -= batch.capacity();
            if (spares.size() < SPARES) {
                batch.clear(SPARE_BYTES);
                spares.add(batch);
            } else {
                batch.close();
            }
        }
    }

    private void startWaiting() {
        if (!waiting) {
            waiting = true;
            waitingSince = scheduler.now();
        }
    }

    private Buffer spare() {
        return spares.isEmpty() ? new Buffer(out.budget()) : spares.remove();
    }

    private static void freeAll(ArrayDeque<Buffer> buffers) {
        buffers.forEach(Buffer::close);
        buffers.clear();
    }
}

package dev.cachescale.node.replication;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.partition.ReplicationStream;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.protocol.FormatLevel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Brings streams from queued to live: opens a few to each receiver at a time, and sends their slices, one stream after
 * another, as fast as the pacers of both ends allow. Each receiver has its own queue, so one that hangs holds up no other.
 */
public final class SliceSender extends DeferredTask implements AutoCloseable {
    private static final int OPEN_AT_ONCE = 8;
    private static final long BURST_NANOS = 1_000_000;
    private static final long REOPEN_NANOS = 50_000_000;
    private static final long GIVE_UP_NANOS = 2_000_000_000L;
    private static final long LONGEST_PAUSE_NANOS = 3_600_000_000_000L;

    /** The streams to one shard of another node: those that wait to be opened, and those that are open. */
    private record Receiver(
            Link link, ArrayDeque<ReplicationStream> queued, List<ReplicationStream> active, SendWindow window) {
        int unconfirmed() {
            int slices = 0;
            for (int i = 0; i < active.size(); i++) {
                slices += active.get(i).slicesSentAt.size();
            }
            return slices;
        }

        /** The stream that is being copied, or else the first that is ready to be. */
        @Nullable
        ReplicationStream current() {
            ReplicationStream ready = null;
            for (int i = 0; i < active.size(); i++) {
                ReplicationStream stream = active.get(i);
                if (stream.phase == ReplicationStream.Phase.COPYING) {
                    return stream;
                }
                if (ready == null && stream.phase == ReplicationStream.Phase.READY) {
                    ready = stream;
                }
            }
            return ready;
        }
    }

    private final Partitions partitions;
    private final Pacer pacer;
    private final Scheduler scheduler;
    private final Counters counters;
    private final Buffer slice;
    private final BooleanSupplier unpaced;
    private final ArrayDeque<Receiver> receivers = new ArrayDeque<>();
    private Consumer<ReplicationStream> onLive = stream -> {};
    private boolean timerSet;
    private long timerAt;
    /** The end of the pause that this node's own pacer has asked for. */
    private long pausedUntil;

    /**
     * Makes a shard's sender.
     *
     * @param unpaced whether the node is being deleted
     */
    public SliceSender(
            Partitions partitions,
            Pacer pacer,
            Scheduler scheduler,
            Counters counters,
            Buffer slice,
            BooleanSupplier unpaced) {
        this.partitions = partitions;
        this.pacer = pacer;
        this.scheduler = scheduler;
        this.counters = counters;
        this.slice = slice;
        this.unpaced = unpaced;
        pausedUntil = scheduler.now();
    }

    public void listen(Links links, Consumer<ReplicationStream> onLive) {
        this.onLive = onLive;
        links.on(FrameType.OPENED, this::opened);
        links.on(FrameType.SLICE_ACK, this::sliceAcknowledged);
        links.on(FrameType.PAUSE, this::pause);
    }

    public void enqueue(ReplicationStream stream) {
        Receiver receiver = receiverOn(stream.link);
        if (receiver == null) {
            receiver =
                    new Receiver(stream.link, new ArrayDeque<>(), new ArrayList<>(), new SendWindow(scheduler.now()));
            receivers.add(receiver);
        }
        receiver.queued.add(stream);
        scheduler.defer(this);
    }

    /** Ends a stream that no reply waits for, rather than let its receiver's silence hold up clients. */
    public static void giveUpIfStuck(ReplicationStream stream) {
        if (!stream.awaited && stream.link.congested() && stream.link.stalledNanos() > GIVE_UP_NANOS) {
            stream.fail("the receiver has stopped taking changes");
        }
    }

    /** Whether pacing alone holds back the stream's next slice. After a large value that can last minutes. */
    public boolean paused(ReplicationStream stream) {
        Receiver receiver = receiverOn(stream.link);
        return receiver != null
                && receiver.current() == stream
                && receiver.unconfirmed() == 0
                && waitNanos(receiver, scheduler.now()) > 0;
    }

    public void tick() {
        pacer.observe(scheduler.now());
        if (receivers.isEmpty()) {
            slice.close();
        } else {
            scheduler.defer(this);
        }
    }

    @Override
    protected void run() {
        receivers.forEach(this::open);
        receivers.removeIf(receiver -> receiver.active.isEmpty());
        long began = scheduler.clock().nanos();
        long now = began;
        while (sendNext(now)) {
            now = scheduler.clock().nanos();
            if (now - began > BURST_NANOS) {
                runAfter(0);
                break;
            }
        }
        counters.moveNanos += now - began;
    }

    @Override
    public void close() {
        slice.close();
    }

    private void open(Receiver receiver) {
        receiver.active.removeIf(stream ->
                stream.phase == ReplicationStream.Phase.LIVE || stream.phase == ReplicationStream.Phase.FAILED);
        while (receiver.active.size() < OPEN_AT_ONCE && !receiver.queued.isEmpty()) {
            ReplicationStream stream = receiver.queued.remove();
            if (stream.phase == ReplicationStream.Phase.QUEUED) {
                stream.phase = ReplicationStream.Phase.OPENING;
                stream.openedAt = scheduler.now() - REOPEN_NANOS;
                receiver.active.add(stream);
            }
        }
        // A receiver ignores the request until it has a table as new as ours, so it is repeated.
        for (ReplicationStream stream : receiver.active) {
            if (stream.phase == ReplicationStream.Phase.OPENING) {
                if (scheduler.now() - stream.openedAt >= REOPEN_NANOS && receiver.link.reachable()) {
                    stream.openedAt = scheduler.now();
                    receiver.link
                            .begin(FrameType.OPEN, stream.partition.index(), stream.id)
                            .putLong(partitions.table().version())
                            .putLong(stream.partition.data().bytes())
                            .putLong(stream.tradesWith == null ? 0 : stream.tradesWith.id);
                    receiver.link.end();
                }
                runAfter(REOPEN_NANOS);
            }
        }
    }

    private @Nullable Receiver receiverOn(Link link) {
        for (Receiver receiver : receivers) {
            if (receiver.link == link) {
                return receiver;
            }
        }
        return null;
    }

    private long waitNanos(Receiver receiver, long now) {
        return unpaced.getAsBoolean() ? 0 : Math.max(pausedUntil - now, receiver.window.waitNanos(now));
    }

    /**
     * A slice may hold a value of a quarter of the node's buffers, so once half are in use, slices go one at a time. A
     * receiver that has gone silent is not waited for.
     */
    private boolean shortOfBuffers() {
        return !slice.budget().fits(slice.budget().limit() / 2)
                && receivers.stream().anyMatch(receiver -> receiver.unconfirmed() > 0 && receiver.link.reachable());
    }

    /** Sends a slice to the receiver that has waited longest, of those that may get one now. */
    private boolean sendNext(long now) {
        if (shortOfBuffers()) {
            return false;
        }
        long soonest = Long.MAX_VALUE;
        for (Receiver receiver : receivers) {
            ReplicationStream stream = receiver.current();
            if (stream == null
                    || receiver.link.congested()
                    || receiver.unconfirmed()
                            >= (unpaced.getAsBoolean() ? SendWindow.MOST_SLICES : receiver.window.slices())) {
                continue;
            }
            long wait = waitNanos(receiver, now);
            if (wait <= 0) {
                receivers.removeIf(other -> other.link == receiver.link);
                receivers.add(receiver);
                sendSlice(receiver.window, stream, now);
                return true;
            }
            soonest = Math.min(soonest, wait);
        }
        if (soonest != Long.MAX_VALUE) {
            runAfter(soonest);
        }
        return false;
    }

    private void sendSlice(SendWindow window, ReplicationStream stream, long now) {
        boolean paced = !unpaced.getAsBoolean();
        long network = Math.min(pacer.network(), stream.receiverNetwork);
        int wanted = paced ? window.sliceBytes(network) : SendWindow.LARGEST_SLICE;
        stream.phase = ReplicationStream.Phase.COPYING;
        stream.cursor = stream.partition.data().dump(stream.cursor, slice, wanted);
        boolean last = stream.cursor == 0;
        int bytes = slice.length();
        pacer.exemptSending(bytes);
        if (paced) {
            pausedUntil = now + pacer.pauseAfter(bytes, now);
            window.sent(bytes, network, now);
            stream.link.send(FrameType.PACE, stream.partition.index(), bytes);
        }
        stream.link
                .begin(FrameType.SLICE, stream.partition.index(), stream.id)
                .putByte(last || countsReservationTwice(stream.link) ? 1 : 0)
                .absorb(slice);
        stream.link.end();
        stream.slicesSentAt.add(now);
        stream.copiedBytes += bytes;
        counters.moveBytes += bytes;
        slice.clear(4 * wanted);
        if (last) {
            stream.phase = ReplicationStream.Phase.FINISHING;
        }
    }

    /**
     * Release 0.1.0 releases less of its reservation for a slice than the slice's entries take, and the rest only at the
     * last slice. A full node of it would evict for the difference. So every slice for it is marked as the last, which
     * there does nothing but release the reservation.
     */
    private static boolean countsReservationTwice(Link receiver) {
        return receiver.peerLevel() == FormatLevel.BASE;
    }

    private void opened(Link from, Frame frame) {
        ReplicationStream stream = partitions.of(frame).stream(frame.id(), from.peer());
        if (stream == null || stream.phase != ReplicationStream.Phase.OPENING) {
            return;
        }
        stream.receiverNetwork = Math.max(frame.readLong(), 1);
        stream.phase = ReplicationStream.Phase.READY;
        if (stream.tradesWith != null) {
            goLive(stream);
        }
        scheduler.defer(this);
    }

    private void pause(Link from, Frame frame) {
        Receiver receiver = receiverOn(from);
        if (receiver != null) {
            receiver.window.pause(Math.min(Math.max(frame.id(), 0), LONGEST_PAUSE_NANOS), scheduler.now());
        }
    }

    private void sliceAcknowledged(Link from, Frame frame) {
        ReplicationStream stream = partitions.of(frame).stream(frame.id(), from.peer());
        Long sentAt = stream == null ? null : stream.slicesSentAt.poll();
        Receiver receiver = receiverOn(from);
        if (receiver != null && sentAt != null) {
            receiver.window.confirmed(sentAt, scheduler.now());
        }
        if (frame.readByte() == 1
                && stream != null
                && stream.phase == ReplicationStream.Phase.FINISHING
                && stream.slicesSentAt.isEmpty()) {
            goLive(stream);
        }
        scheduler.defer(this);
    }

    private void goLive(ReplicationStream stream) {
        stream.phase = ReplicationStream.Phase.LIVE;
        onLive.accept(stream);
    }

    private void runAfter(long nanos) {
        if (timerSet && timerAt - (scheduler.now() + nanos) <= 0) {
            return;
        }
        timerSet = true;
        long at = scheduler.now() + nanos;
        timerAt = at;
        scheduler.schedule(
                () -> {
                    timerSet &= timerAt != at;
                    scheduler.defer(this);
                },
                nanos);
    }
}

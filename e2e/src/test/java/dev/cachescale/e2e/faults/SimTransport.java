package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Transport;
import dev.cachescale.protocol.Member;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;

/**
 * A connection between two shards, as TCP has it: in order, in reads of any size, no faster than the receiver reads, held
 * up by a split, and at times reset.
 */
final class SimTransport implements Transport {
    private static final long RETRANSMIT = 300 * MILLI;
    private static final int WINDOW = 4 << 20;

    /** One write, and the length of the batch that it begins, or 0. */
    private record Chunk(byte[] bytes, int batchLength) {}

    private final World world;
    private final SimNode from;
    private final int fromShard;
    private final int toShard;
    private final Runnable onWritable;
    private final ArrayDeque<Chunk> inFlight = new ArrayDeque<>();
    private final ArrayDeque<Chunk> arrived = new ArrayDeque<>();
    private final Map<Integer, byte[]> heldBack = new HashMap<>();
    private SimNode to;
    private State state = State.CONNECTING;
    private boolean broken;
    private BatchReader reader;
    private boolean reading = true;
    private int unreadBytes;

    // What is left to write of the current batch, and before its next frame.
    private int batchLeft;
    private int beforeFrame;

    SimTransport(World world, SimNode from, int fromShard, Member peer, int toShard, Runnable onWritable) {
        this.world = world;
        this.from = from;
        this.fromShard = fromShard;
        this.toShard = toShard;
        this.onWritable = onWritable;
        world.time.after(world.net.delay(), () -> connect(peer));
    }

    @Override
    public State state() {
        return state;
    }

    @Override
    public int version() {
        return Frame.NEWEST_VERSION;
    }

    @Override
    public boolean writable() {
        return state == State.OPEN && unreadBytes < WINDOW;
    }

    @Override
    public void write(long address, int length) {
        byte[] bytes = Memory.read(address, length);
        int batchLength = batchLeft == 0 ? InjectedBug.little(bytes).getInt(0) : 0;
        if (batchLength > 0) {
            batchLeft = batchLength;
            beforeFrame = Frame.BATCH_HEADER;
        }
        batchLeft -= length;
        watchFrames(bytes);
        if (!broken) {
            Chunk chunk = new Chunk(batchLength == length ? world.bug.tamper(bytes, heldBack) : bytes, batchLength);
            unreadBytes += chunk.bytes.length;
            inFlight.add(chunk);
            if (inFlight.size() == 1) {
                world.time.after(world.net.delay(), this::deliver);
            }
        }
    }

    /** What is on its way may still arrive, long after the next connection has begun. */
    @Override
    public void close() {
        state = State.CLOSED;
        broken |= world.time.chance(0.5);
    }

    /** It passes over the rest of a batch in which a write ends inside a frame's header. */
    private void watchFrames(byte[] bytes) {
        ByteBuffer frames = InjectedBug.little(bytes);
        int at = beforeFrame;
        for (; at + Frame.HEADER <= bytes.length; at += frames.getInt(at)) {
            world.frameSent(bytes[at + 4], from, to);
            if (bytes[at + 4] == FrameType.HELLO.code()
                    && (from.saysNoHello || world.bug == InjectedBug.WHOLE_BATCHES_ONLY)) {
                bytes[at + 4] = 0;
            }
        }
        beforeFrame = at < bytes.length ? batchLeft : at - bytes.length;
    }

    private void connect(Member peer) {
        SimNode target = world.cluster.at(peer.endpoint());
        if (state != State.CONNECTING || from.process.dead()) {
            return;
        }
        if (target == null || !target.id.equals(peer.id())) {
            state = State.CLOSED;
        } else if (!world.net.connects(from.process.host, target.process.host) || world.peersBlocked(from, target)) {
            world.time.after(RETRANSMIT, () -> connect(peer));
        } else {
            target.process.run(() -> accepted(target));
        }
    }

    private void accepted(SimNode target) {
        reader = target.node.shard(toShard).links().accept(from.id, fromShard, new ReceivingEnd());
        boolean known = reader != null;
        from.process.after(world.net.delay(), () -> {
            if (state == State.CONNECTING) {
                to = target;
                state = known ? State.OPEN : State.CLOSED;
                if (known) {
                    onWritable.run();
                }
            }
        });
    }

    private void deliver() {
        boolean passes = world.net.passes(from.process.host, to.process.host) && !world.peersBlocked(from, to);
        if (broken || (from.process.dead() && (!passes || world.time.chance(0.5)))) {
            broken = true;
        } else if (!passes) {
            world.time.after(RETRANSMIT, this::deliver);
        } else if (to.process.dead() || world.net.drops(from.process.host, to.process.host)) {
            reset();
        } else {
            for (int left = world.time.random.nextInt(inFlight.size()) + 1; left > 0; left--) {
                arrived.add(inFlight.remove());
            }
            to.process.run(this::read);
            if (!inFlight.isEmpty()) {
                world.time.after(world.net.delay(), this::deliver);
            }
        }
    }

    private void read() {
        boolean full = unreadBytes >= WINDOW;
        while (reading && !arrived.isEmpty()) {
            Chunk chunk = arrived.remove();
            int length = chunk.bytes.length;
            unreadBytes -= length;
            if (world.bug.endsConnection(chunk.batchLength, to.node.buffers())) {
                reader.close();
            }
            int first = world.time.chance(0.2) ? world.time.random.nextInt(length) : 0;
            long address = world.offHeap(chunk.bytes);
            reader.feed(address, first);
            reader.feed(address + first, length - first);
        }
        if (full && writable()) {
            from.process.after(0, onWritable);
        }
    }

    /** The receiver does not hear of it, as when the reset is lost. */
    private void reset() {
        broken = true;
        state = State.CLOSED;
    }

    private final class ReceivingEnd implements BatchReader.Inbound {
        @Override
        public int version() {
            return SimTransport.this.version();
        }

        @Override
        public void reading(boolean on) {
            reading = on;
            if (on) {
                to.process.after(0, SimTransport.this::read);
            }
        }

        @Override
        public void close() {
            reset();
            arrived.clear();
        }
    }
}

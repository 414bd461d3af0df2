package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Memory;
import java.util.function.Consumer;

/** A transport that hands each write to a test. */
public final class FakeTransport implements Transport {
    public State state = State.OPEN;
    public int version = Frame.NEWEST_VERSION;

    /** Whether it loses every write and still looks open, as a connection does whose reset was lost. */
    public boolean dead;

    private final Consumer<byte[]> onWrite;

    /** An open transport whose bytes go nowhere. */
    public FakeTransport() {
        this(bytes -> {});
    }

    public FakeTransport(Consumer<byte[]> onWrite) {
        this.onWrite = onWrite;
    }

    public static FakeTransport neverOpen() {
        FakeTransport transport = new FakeTransport();
        transport.state = State.CONNECTING;
        return transport;
    }

    @Override
    public State state() {
        return state;
    }

    @Override
    public int version() {
        return version;
    }

    @Override
    public boolean writable() {
        return state == State.OPEN;
    }

    @Override
    public void write(long address, int length) {
        if (!dead) {
            onWrite.accept(Memory.read(address, length));
        }
    }

    @Override
    public void close() {}
}

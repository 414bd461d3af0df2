package dev.cachescale.node.peer;

/** The network's side of a connection whose bytes a test feeds by hand. */
public final class FakeInbound implements BatchReader.Inbound {
    public boolean reading = true;
    public boolean closed;
    public int version = Frame.NEWEST_VERSION;

    @Override
    public int version() {
        return version;
    }

    @Override
    public void reading(boolean on) {
        reading = on;
    }

    @Override
    public void close() {
        closed = true;
    }
}

package dev.cachescale.node.peer;

/** The network's side of a connection whose bytes a test feeds by hand. */
public final class FakeInbound implements BatchReader.Inbound {
    public boolean reading = true;
    public boolean closed;

    @Override
    public void reading(boolean on) {
        reading = on;
    }

    @Override
    public void close() {
        closed = true;
    }
}

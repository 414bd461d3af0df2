package dev.cachescale.node.peer;

/** One attempt to reach a peer: a one-way stream of bytes that may lose whatever it has not yet delivered. */
public interface Transport {
    enum State {
        CONNECTING,
        OPEN,
        CLOSED
    }

    State state();

    /** The version of the peer protocol that the handshake agreed on. Valid once the transport is open. */
    int version();

    /** Whether it is open and has room. */
    boolean writable();

    /** Copies the bytes and sends them. A batch of up to 256 KiB comes in one call. */
    void write(long address, int length);

    void close();
}

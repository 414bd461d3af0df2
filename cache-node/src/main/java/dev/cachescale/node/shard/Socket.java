package dev.cachescale.node.shard;

/** The network's side of a client's {@link Connection}. */
public interface Socket {
    /** Sends what it has room for and returns how much. After less than all, it calls {@link Connection#writable}. */
    int write(long address, int length);

    /** The address and port at which the client reached the node; empty if there is none. */
    default String localAddress() {
        return "";
    }

    void reading(boolean on);

    /** Closes once all that was written has gone out. */
    void finish();

    void abort();
}

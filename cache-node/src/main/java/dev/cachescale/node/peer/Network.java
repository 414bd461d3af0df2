package dev.cachescale.node.peer;

import dev.cachescale.protocol.Member;

/** Opens transports to peers. The other end feeds their bytes to a {@link BatchReader}. */
public interface Network {
    /**
     * Starts to connect, on the thread of {@code fromShard}.
     *
     * @param onWritable run on that thread when the transport opens, and whenever it has room again
     */
    Transport dial(int fromShard, Member peer, int peerShard, Runnable onWritable);
}

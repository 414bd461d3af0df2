package dev.cachescale.e2e.faults;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.shard.Connection;
import dev.cachescale.node.shard.Socket;
import java.nio.charset.StandardCharsets;

/**
 * A client's end of a connection that carries ASCII text. The client runs beside its node, so no split comes between
 * them, and it takes every reply at once.
 */
abstract class SimSocket implements Socket {
    final SimNode node;
    final boolean clusterPort;

    private final World world;
    private final StringBuilder input = new StringBuilder();
    private Connection connection;
    private boolean closed;

    SimSocket(World world, SimNode node, boolean clusterPort) {
        this.world = world;
        this.node = node;
        this.clusterPort = clusterPort;
    }

    /** Gets all the text that has arrived, and deletes from it what it has used. */
    abstract void onInput(StringBuilder text);

    /** Called once, when the node closes the connection or ends. */
    abstract void onClose();

    final boolean closed() {
        return closed;
    }

    /** Delivers the text when the node next runs. The first text opens the connection, on any of the node's shards. */
    final void transmit(String text) {
        byte[] bytes = text.getBytes(StandardCharsets.US_ASCII);
        node.process.run(() -> {
            if (connection == null) {
                connection = node.node
                        .shard(world.time.random.nextInt(node.node.shards()))
                        .connect(this, clusterPort, "client");
            }
            if (!closed) {
                connection.received(world.offHeap(bytes), bytes.length);
            }
        });
    }

    /** Leaves when the node next runs: by closing the sending side, or as by a reset. Until then replies still arrive. */
    final void hangUp(boolean orderly) {
        node.process.run(() -> {
            if (connection == null || closed) {
                return;
            }
            if (orderly) {
                connection.inputEnded();
            } else {
                abort();
                connection.disconnected();
            }
        });
    }

    @Override
    public final int write(long address, int length) {
        onInput(input.append(new String(Memory.read(address, length), StandardCharsets.US_ASCII)));
        return length;
    }

    @Override
    public final void reading(boolean on) {}

    @Override
    public final void finish() {
        abort();
    }

    @Override
    public final void abort() {
        if (!closed) {
            closed = true;
            onClose();
        }
    }
}

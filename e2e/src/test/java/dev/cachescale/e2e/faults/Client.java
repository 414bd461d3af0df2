package dev.cachescale.e2e.faults;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.shard.Connection;
import dev.cachescale.node.shard.Socket;
import java.nio.charset.StandardCharsets;
import java.util.function.Consumer;

/** One connection with at most one request under way. It runs beside its node, so no split comes between them. */
final class Client implements Socket {
    /** What stands for the reply when the connection ends first. */
    static final String CLOSED = "(closed)";

    final SimNode node;
    final boolean clusterPort;
    private final World world;
    private final StringBuilder input = new StringBuilder();
    private Connection connection;
    private Consumer<String> onReply;
    private boolean closed;

    Client(World world, SimNode node, boolean clusterPort) {
        this.world = world;
        this.node = node;
        this.clusterPort = clusterPort;
    }

    boolean idle() {
        return onReply == null && !closed;
    }

    boolean closed() {
        return closed;
    }

    /** Sends an inline command. The reply is given with its RESP framing. */
    void send(String command, Consumer<String> then) {
        onReply = then;
        byte[] request = (command + "\r\n").getBytes(StandardCharsets.US_ASCII);
        node.process.run(() -> {
            if (connection == null) {
                int shard = world.time.random.nextInt(node.node.shards());
                connection = node.node.shard(shard).connect(this, clusterPort, "client");
            }
            if (connection != null && !closed) {
                connection.received(world.offHeap(request), request.length);
            }
        });
    }

    @Override
    public int write(long address, int length) {
        input.append(new String(Memory.read(address, length), StandardCharsets.US_ASCII));
        int line = input.indexOf("\r\n");
        boolean bulk = input.charAt(0) == '$' && line > 0 && input.charAt(1) != '-';
        if (line > 0 && (!bulk || input.length() >= line + 4 + Integer.parseInt(input, 1, line, 10))) {
            String reply = input.toString();
            input.setLength(0);
            answer(reply);
        }
        return length;
    }

    @Override
    public void reading(boolean on) {}

    @Override
    public void finish() {
        abort();
    }

    @Override
    public void abort() {
        closed = true;
        answer(CLOSED);
    }

    private void answer(String reply) {
        Consumer<String> then = onReply;
        onReply = null;
        if (then != null) {
            world.time.after(0, () -> then.accept(reply));
        }
    }
}

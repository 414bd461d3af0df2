package dev.cachescale.node.shard;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;

/** A client that needs no socket. */
public final class TestClient implements Socket {
    public final StringBuilder replies = new StringBuilder();
    public final Connection connection;
    public boolean open = true;

    /** While this is false, the socket takes no bytes. */
    public boolean reads = true;

    public TestClient(Shard shard, boolean clusterPort) {
        connection = shard.connect(this, clusterPort, "127.0.0.1:1");
    }

    /** Sends inline requests in one piece. */
    public void send(String... lines) {
        byte[] text = (String.join("\r\n", lines) + "\r\n").getBytes(ISO_8859_1);
        try (Buffer bytes = new Buffer(new BufferBudget(1 << 20)).put(text)) {
            connection.received(bytes.address(), bytes.length());
        }
    }

    /** What has arrived since the last call. */
    public String take() {
        String taken = replies.toString();
        replies.setLength(0);
        return taken;
    }

    @Override
    public int write(long address, int length) {
        int taken = reads ? length : 0;
        replies.append(new String(Memory.read(address, taken), ISO_8859_1));
        return taken;
    }

    @Override
    public void reading(boolean on) {}

    @Override
    public void finish() {
        open = false;
    }

    @Override
    public void abort() {
        open = false;
    }
}

package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.shard.Connection;
import dev.cachescale.node.shard.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * A connection for large values and pipelines, which can stop reading. A reply is given as its first line, but a bulk
 * string as its text or its {@link Value}'s name. Arrays are not supported.
 */
final class BulkClient implements Socket {
    static final String NIL = "$-1";

    private static final int READ = 256 << 10;
    private static final int LONGEST_TEXT = 64;

    /** Bytes that can be checked without being kept. */
    record Value(long stamp, int length) {
        byte[] bytes() {
            byte[] bytes = new byte[length];
            int period = 251;
            for (int i = 0; i < period; i++) {
                bytes[i] = (byte) (stamp + i);
            }
            for (int done = period; done < length; done *= 2) {
                System.arraycopy(bytes, 0, bytes, done, Math.min(done, length - done));
            }
            return ByteBuffer.wrap(bytes).putLong(stamp).array();
        }

        String name() {
            return "value " + stamp + " of " + length + " bytes";
        }
    }

    final SimNode node;
    private final World world;
    private final ArrayDeque<byte[]> unsent = new ArrayDeque<>();
    private final ArrayDeque<Consumer<String>> awaited = new ArrayDeque<>();
    private final StringBuilder line = new StringBuilder();
    private Connection connection;
    private ByteBuffer bulk;
    private boolean nodeReads = true;
    private boolean reads = true;
    private boolean sending;
    private boolean closed;

    BulkClient(World world, SimNode node) {
        this.world = world;
        this.node = node;
    }

    boolean closed() {
        return closed;
    }

    void readReplies(boolean on) {
        reads = on;
        if (on && connection != null) {
            node.process.run(connection::writable);
        }
    }

    /** Queues a request, whose words are text or {@link Value}s. Those queued at one instant arrive together. */
    void send(Consumer<String> then, Object... words) {
        byte[] request = RespValue.encodeBinary(Arrays.stream(words)
                .map(word -> word instanceof Value value
                        ? value.bytes()
                        : word.toString().getBytes(ISO_8859_1))
                .toList());
        for (int at = 0; at < request.length; at += READ) {
            unsent.add(Arrays.copyOfRange(request, at, Math.min(at + READ, request.length)));
        }
        awaited.add(then);
        if (closed) {
            abort();
        }
        sendSoon(0);
    }

    /** Sends a request and lets time pass until its reply. */
    String call(Object... words) {
        List<String> reply = new ArrayList<>();
        send(reply::add, words);
        for (long end = world.time.now() + 30 * SECOND; reply.isEmpty(); world.time.runFor(MILLI)) {
            if (world.time.now() > end) {
                throw new AssertionError(words[0] + " hangs on " + node.process.name);
            }
        }
        return reply.get(0);
    }

    @Override
    public int write(long address, int length) {
        for (int at = 0; reads && at < length; ) {
            if (bulk == null) {
                readLine((char) Memory.getByte(address + at++));
                continue;
            }
            int bytes = Math.min(Math.min(length - at, READ), bulk.remaining());
            bulk.put(Memory.read(address + at, bytes));
            at += bytes;
            if (!bulk.hasRemaining()) {
                answer(describe(bulk.array(), bulk.capacity() - 2));
                bulk = null;
            }
        }
        return reads ? length : 0;
    }

    @Override
    public void reading(boolean on) {
        nodeReads = on;
        sendSoon(0);
    }

    @Override
    public void finish() {
        abort();
    }

    @Override
    public void abort() {
        closed = true;
        unsent.clear();
        while (!awaited.isEmpty()) {
            answer(Client.CLOSED);
        }
    }

    private void sendSoon(long delay) {
        if (!sending && nodeReads && !unsent.isEmpty()) {
            sending = true;
            node.process.after(delay, this::sendSome);
        }
    }

    private void sendSome() {
        if (connection == null) {
            connection = node.node
                    .shard(world.time.random.nextInt(node.node.shards()))
                    .connect(this, false, "bulk");
        }
        for (int sent = 0; nodeReads && sent < READ && !unsent.isEmpty(); ) {
            byte[] bytes = unsent.remove();
            connection.received(world.offHeap(bytes), bytes.length);
            sent += bytes.length;
        }
        sending = false;
        sendSoon(MILLI);
    }

    private void readLine(char next) {
        if (next != '\n') {
            line.append(next);
            return;
        }
        String text = line.toString().strip();
        line.setLength(0);
        if (text.startsWith("$") && !text.equals(NIL)) {
            bulk = ByteBuffer.allocate(Integer.parseInt(text.substring(1)) + 2);
        } else {
            answer(text);
        }
    }

    private static String describe(byte[] bytes, int length) {
        if (length <= LONGEST_TEXT) {
            return new String(bytes, 0, length, ISO_8859_1);
        }
        Value value = new Value(ByteBuffer.wrap(bytes).getLong(), length);
        return Arrays.equals(bytes, 0, length, value.bytes(), 0, length) ? value.name() : "damaged " + value.name();
    }

    private void answer(String reply) {
        Consumer<String> then = awaited.remove();
        world.time.after(0, () -> then.accept(reply));
    }
}

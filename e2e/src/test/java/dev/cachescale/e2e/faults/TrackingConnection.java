package dev.cachescale.e2e.faults;

import dev.cachescale.node.resp.RespValue;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** A pipelining connection that tells invalidations from replies, in RESP3 and on RESP2's channel. */
final class TrackingConnection extends SimSocket {
    /** Everything that has arrived, in order, unless {@link #onPush} has a listener. */
    private final List<String> received = new ArrayList<>();

    private final World world;
    private final ArrayDeque<Consumer<RespValue>> awaited = new ArrayDeque<>();
    private Consumer<RespValue> onPush;

    TrackingConnection(World world, SimNode node, boolean clusterPort) {
        super(world, node, clusterPort);
        this.world = world;
    }

    void onPush(Consumer<RespValue> listener) {
        onPush = listener;
    }

    /** Whether the node has closed the connection, or has ended. */
    boolean lost() {
        return closed() || node.process.dead();
    }

    int pending() {
        return awaited.size();
    }

    /** Sends inline requests in one piece. The listener gets the last one's reply at the instant that it arrives. */
    void send(Consumer<RespValue> onLastReply, String... requests) {
        for (int i = 1; i < requests.length; i++) {
            awaited.add(reply -> {});
        }
        awaited.add(onLastReply);
        transmit(String.join("\r\n", requests) + "\r\n");
    }

    /** Sends requests, lets 50 ms pass after their replies, and returns all that has arrived since the last call. */
    List<String> ask(String... requests) {
        send(reply -> {}, requests);
        while (pending() > 0 && !lost()) {
            world.time.runFor(5 * Timeline.MILLI);
        }
        world.time.runFor(50 * Timeline.MILLI);
        return take();
    }

    List<String> take() {
        List<String> taken = List.copyOf(received);
        received.clear();
        return taken;
    }

    @Override
    void onInput(StringBuilder text) {
        ByteArrayInputStream in = new ByteArrayInputStream(text.toString().getBytes(StandardCharsets.US_ASCII));
        int left = text.length();
        try {
            while (left > 0) {
                RespValue value = RespValue.read(in);
                left = in.available();
                arrived(value);
            }
        } catch (EOFException incomplete) {
            // The rest comes with the next write.
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        text.delete(0, text.length() - left);
    }

    @Override
    void onClose() {}

    private void arrived(RespValue value) {
        if (onPush == null) {
            received.add(value.toString());
        }
        boolean push = value.type() == '>'
                || (value.items().size() == 3 && value.item(0).text().equals("message"));
        if (!push) {
            awaited.remove().accept(value);
        } else if (onPush != null) {
            onPush.accept(value);
        }
    }
}

package dev.cachescale.node.net;

import dev.cachescale.node.memory.Memory;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.unix.Socket;
import io.netty.channel.unix.UnixChannel;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Writes native memory to a channel. Without TLS the bytes go straight to the socket, uncopied. Only what the socket will not
 * take goes through Netty, one piece at a time, so a slow reader's bytes stay in the node's own buffers, where they count against its budget.
 */
final class ChannelWriter {
    private static final int PIECE = 16 << 10;

    private final Channel channel;
    private final @Nullable Socket socket;
    private final ChannelFutureListener onWritten;
    private boolean blocked;
    private boolean writing;

    ChannelWriter(Channel channel, boolean tls, Runnable onWritable) {
        this.channel = channel;
        this.socket = !tls && channel instanceof UnixChannel unix && unix.fd() instanceof Socket open ? open : null;
        this.onWritten = written -> {
            blocked = !written.isSuccess();
            if (blocked) {
                closeLater();
            } else if (!writing) {
                onWritable.run();
            }
        };
    }

    boolean blocked() {
        return blocked;
    }

    /** Returns how many bytes it took. After fewer than all, {@code onWritable} runs when it has room. */
    int write(long address, int length) {
        int taken = 0;
        if (socket != null && !blocked && channel.isOpen()) {
            try {
                taken = socket.sendAddress(address, 0, length);
            } catch (IOException e) {
                blocked = true;
                closeLater();
            }
        }
        while (taken < length && !blocked) {
            int piece = Math.min(length - taken, PIECE);
            queue(address + taken, piece);
            taken += piece;
        }
        return taken;
    }

    /** Takes all the bytes, whether there is room or not. */
    void writeAll(long address, int length) {
        int taken = write(address, length);
        if (taken < length) {
            queue(address + taken, length - taken);
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A failed close leaves nothing to do.
    void closeLater() {
        channel.eventLoop().execute(channel::close);
    }

    private void queue(long address, int length) {
        ByteBuf copy = channel.alloc().directBuffer(length);
        Memory.copy(address, copy.memoryAddress(), length);
        copy.writerIndex(length);
        blocked = true;
        writing = true;
        channel.writeAndFlush(copy).addListener(onWritten);
        writing = false;
    }
}

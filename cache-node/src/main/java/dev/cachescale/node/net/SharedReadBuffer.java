package dev.cachescale.node.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;

/**
 * The one buffer into which an event loop reads all its clients without TLS. A connection copies what it cannot use at
 * once, so the buffer is free again after each read, and stays in the processor's cache.
 */
final class SharedReadBuffer extends DefaultMaxMessagesRecvByteBufAllocator {
    private static final int BYTES = 64 << 10;

    /** Bounds how long one client keeps the others waiting. */
    private static final int READS_IN_A_ROW = 4;

    private final ByteBuf buffer = Unpooled.unreleasableBuffer(Unpooled.directBuffer(BYTES, BYTES));

    SharedReadBuffer() {
        super(READS_IN_A_ROW);
    }

    @Override
    @SuppressWarnings("deprecation") // Netty declares the method with the old type; the handle has the new one.
    public Handle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public ByteBuf allocate(ByteBufAllocator unused) {
                return buffer.clear();
            }

            @Override
            public int guess() {
                return BYTES;
            }
        };
    }
}

package dev.cachescale.node.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;

/** Gives the native address of the bytes that Netty has read. */
final class DirectBuffers {
    private DirectBuffers() {}

    /** The same buffer if it lies in native memory; else a copy that does, and the buffer is released. */
    static ByteBuf of(ChannelHandlerContext context, ByteBuf bytes) {
        if (bytes.hasMemoryAddress()) {
            return bytes;
        }
        ByteBuf copy = context.alloc().directBuffer(bytes.readableBytes()).writeBytes(bytes);
        bytes.release();
        return copy;
    }

    static long address(ByteBuf bytes) {
        return bytes.memoryAddress() + bytes.readerIndex();
    }
}

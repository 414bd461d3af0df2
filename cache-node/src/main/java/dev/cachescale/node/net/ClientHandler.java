package dev.cachescale.node.net;

import dev.cachescale.node.shard.Connection;
import dev.cachescale.node.shard.Shard;
import dev.cachescale.node.shard.Socket;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.SocketChannel;
import io.netty.handler.codec.DecoderException;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Joins a client's channel to its {@link Connection}. */
@SuppressWarnings("FutureReturnValueIgnored") // Whatever fails here ends in channelInactive.
final class ClientHandler extends ChannelInboundHandlerAdapter implements Socket {
    private static final int CLOSE_AFTER_SECONDS = 2;

    private final SocketChannel channel;
    private final Consumer<Throwable> onBug;
    private final ChannelWriter writer;
    private final Connection connection;
    private boolean finished;

    ClientHandler(SocketChannel channel, Shard shard, boolean clusterPort, boolean tls, Consumer<Throwable> onBug) {
        this.channel = channel;
        this.onBug = onBug;
        this.connection = shard.connect(this, clusterPort, NetUtil.toSocketAddressString(channel.remoteAddress()));
        this.writer = new ChannelWriter(channel, tls, connection::writable);
        channel.closeFuture().addListener(closed -> channel.eventLoop().execute(connection::disconnected));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = DirectBuffers.of(context, (ByteBuf) message);
        try {
            connection.received(DirectBuffers.address(bytes), bytes.readableBytes());
        } finally {
            bytes.release();
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            if (finished && !writer.blocked()) {
                channel.close();
            } else {
                connection.inputEnded();
            }
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        channel.close();
        if (!(cause instanceof IOException || cause instanceof DecoderException)) {
            onBug.accept(cause);
        }
    }

    @Override
    public int write(long address, int length) {
        return writer.write(address, length);
    }

    @Override
    public String localAddress() {
        InetSocketAddress address = channel.localAddress();
        return address == null ? "" : NetUtil.toSocketAddressString(address);
    }

    @Override
    public void reading(boolean on) {
        channel.config().setAutoRead(on);
    }

    /** Closing with input unread would reset the connection, and the last replies could be lost with it. */
    @Override
    public void finish() {
        finished = true;
        reading(true);
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(flushed -> {
            if (channel.isInputShutdown()) {
                channel.close();
            } else {
                channel.shutdownOutput();
            }
        });
        channel.eventLoop().schedule(writer::closeLater, CLOSE_AFTER_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    public void abort() {
        writer.closeLater();
    }
}

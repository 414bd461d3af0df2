package dev.cachescale.node.net;

import dev.cachescale.node.peer.BatchReader;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.shard.Node;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.concurrent.TimeUnit;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** A connection from a peer: checks its {@link Greeting}, moves to the loop of the shard it wants, and feeds that shard. */
@SuppressWarnings("FutureReturnValueIgnored") // Whatever fails here ends in a closed channel, and the peer dials again.
final class PeerHandler extends ChannelInboundHandlerAdapter {
    private static final Logger LOG = Logger.getLogger(PeerHandler.class);
    private static final int GREETING_SECONDS = 10;

    private final Node node;
    private final EventLoops loops;
    private final Greeting.Context context;
    private final ByteBuffer greeting = ByteBuffer.allocate(Greeting.BYTES);
    private volatile @Nullable BatchReader reader;

    PeerHandler(Node node, EventLoops loops, String token, SecureRandom random) {
        this.node = node;
        this.loops = loops;
        byte[] challenge = new byte[Greeting.CHALLENGE_BYTES];
        random.nextBytes(challenge);
        context = new Greeting.Context(
                token, node.identity().clusterUid(), node.identity().id(), challenge);
    }

    @Override
    public void channelActive(ChannelHandlerContext ctx) {
        Channel channel = ctx.channel();
        channel.writeAndFlush(Unpooled.wrappedBuffer(context.challenge()));
        Runnable closeIfSilent = () -> {
            if (reader == null) {
                channel.close();
            }
        };
        channel.eventLoop().schedule(closeIfSilent, GREETING_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
        ByteBuf bytes = Native.of(ctx, (ByteBuf) message);
        try {
            BatchReader open = reader;
            if (open != null) {
                open.feed(Native.address(bytes), bytes.readableBytes());
            } else if (!readGreeting(ctx.channel(), bytes)) {
                ctx.close();
            }
        } finally {
            bytes.release();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext ctx) {
        closeReader();
    }

    private void closeReader() {
        BatchReader open = reader;
        if (open != null) {
            open.close();
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext ctx, Throwable cause) {
        closeReader();
        ctx.close();
        if (cause instanceof MalformedFrameException) {
            LOG.warnf("Closed the connection of peer %s: %s", ctx.channel().remoteAddress(), cause.getMessage());
        } else if (!(cause instanceof IOException || cause instanceof DecoderException)) {
            loops.bug(cause);
        }
    }

    private boolean readGreeting(Channel channel, ByteBuf bytes) {
        if (bytes.readableBytes() > greeting.remaining()) {
            return false;
        }
        greeting.put(bytes.nioBuffer());
        if (greeting.hasRemaining()) {
            return true;
        }
        Greeting hello = Greeting.read(greeting.array(), context).orElse(null);
        if (hello == null || hello.toShard() >= node.shards()) {
            return false;
        }
        if (hello.commonVersion() == 0) {
            LOG.warnf(
                    "Node %s speaks peer protocol %d to %d and this one %d to %d; update through a release between them",
                    hello.from(), hello.oldest(), hello.newest(), Greeting.OLDEST_VERSION, Greeting.NEWEST_VERSION);
            return false;
        }
        if (channel.eventLoop() == loops.of(hello.toShard())) {
            welcome(channel, hello);
        } else {
            channel.deregister()
                    .addListener(left -> loops.of(hello.toShard())
                            .register(channel)
                            .addListener(arrived -> welcome(channel, hello)));
        }
        return true;
    }

    private void welcome(Channel channel, Greeting hello) {
        Links links = node.shard(hello.toShard()).links();
        reader = channel.isActive() ? links.accept(hello.from(), hello.fromShard(), new ChannelSource(channel)) : null;
        if (reader == null) {
            channel.close();
        } else {
            channel.writeAndFlush(Unpooled.copyShort(hello.commonVersion()));
        }
    }

    private record ChannelSource(Channel channel) implements BatchReader.Source {
        @Override
        public void reading(boolean on) {
            channel.config().setAutoRead(on);
        }

        @Override
        public void close() {
            if (channel.isOpen()) {
                channel.close();
            }
        }
    }
}

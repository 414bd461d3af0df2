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

/** A connection from a peer: checks its {@link Handshake}, moves to the loop of the shard it wants, and feeds that shard. */
@SuppressWarnings("FutureReturnValueIgnored") // Whatever fails here ends in a closed channel, and the peer dials again.
final class PeerHandler extends ChannelInboundHandlerAdapter {
    private static final Logger LOG = Logger.getLogger(PeerHandler.class);
    private static final int HANDSHAKE_SECONDS = 10;

    private final Node node;
    private final EventLoops loops;
    private final Handshake.Context context;
    private final ByteBuffer received = ByteBuffer.allocate(Handshake.BYTES);
    private volatile @Nullable BatchReader reader;

    PeerHandler(Node node, EventLoops loops, String token, SecureRandom random) {
        this.node = node;
        this.loops = loops;
        byte[] challenge = new byte[Handshake.CHALLENGE_BYTES];
        random.nextBytes(challenge);
        context = new Handshake.Context(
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
        channel.eventLoop().schedule(closeIfSilent, HANDSHAKE_SECONDS, TimeUnit.SECONDS);
    }

    @Override
    public void channelRead(ChannelHandlerContext ctx, Object message) {
        ByteBuf bytes = DirectBuffers.of(ctx, (ByteBuf) message);
        try {
            BatchReader open = reader;
            if (open != null) {
                open.feed(DirectBuffers.address(bytes), bytes.readableBytes());
            } else if (!readHandshake(ctx.channel(), bytes)) {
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

    private boolean readHandshake(Channel channel, ByteBuf bytes) {
        if (bytes.readableBytes() > received.remaining()) {
            return false;
        }
        received.put(bytes.nioBuffer());
        if (received.hasRemaining()) {
            return true;
        }
        Handshake handshake = Handshake.read(received.array(), context).orElse(null);
        if (handshake == null || handshake.toShard() >= node.shards()) {
            return false;
        }
        if (handshake.commonVersion() == 0) {
            LOG.warnf(
                    "Node %s speaks peer protocol %d to %d and this one %d to %d; update through a release between them",
                    handshake.from(),
                    handshake.oldest(),
                    handshake.newest(),
                    Handshake.OLDEST_VERSION,
                    Handshake.NEWEST_VERSION);
            return false;
        }
        if (channel.eventLoop() == loops.of(handshake.toShard())) {
            accept(channel, handshake);
        } else {
            channel.deregister()
                    .addListener(left -> loops.of(handshake.toShard())
                            .register(channel)
                            .addListener(arrived -> accept(channel, handshake)));
        }
        return true;
    }

    private void accept(Channel channel, Handshake handshake) {
        Links links = node.shard(handshake.toShard()).links();
        InboundChannel inbound = new InboundChannel(channel, handshake.commonVersion());
        reader = channel.isActive() ? links.accept(handshake.from(), handshake.fromShard(), inbound) : null;
        if (reader == null) {
            channel.close();
        } else {
            channel.writeAndFlush(Unpooled.copyShort(inbound.version()));
        }
    }

    private record InboundChannel(Channel channel, int version) implements BatchReader.Inbound {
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

package dev.cachescale.node.net;

import dev.cachescale.node.peer.Transport;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The dialing end of a connection to a peer. It performs the {@link Handshake}, and from then on only writes. */
@SuppressWarnings("FutureReturnValueIgnored") // Whatever fails here ends in a closed channel, and the link dials again.
final class TcpTransport extends ByteToMessageDecoder implements Transport {
    private final Function<byte[], byte[]> answerChallenge;
    private final boolean tls;
    private final Runnable onWritable;
    private State state = State.CONNECTING;
    private boolean challengeAnswered;
    private int version;
    private @Nullable ChannelFuture connecting;
    private @Nullable ChannelWriter writer;

    TcpTransport(Function<byte[], byte[]> answerChallenge, boolean tls, Runnable onWritable) {
        this.answerChallenge = answerChallenge;
        this.tls = tls;
        this.onWritable = onWritable;
    }

    void follow(ChannelFuture connect) {
        connecting = connect;
        connect.addListener(done -> state = done.isSuccess() ? state : State.CLOSED);
        connect.channel().closeFuture().addListener(closed -> state = State.CLOSED);
    }

    @Override
    public State state() {
        return state;
    }

    @Override
    public int version() {
        return version;
    }

    @Override
    public boolean writable() {
        return state == State.OPEN && writer != null && !writer.blocked();
    }

    @Override
    public void write(long address, int length) {
        if (writer != null) {
            writer.writeAll(address, length);
        }
    }

    @Override
    public void close() {
        state = State.CLOSED;
        if (connecting != null && connecting.channel().isRegistered()) {
            if (connecting.channel().isOpen()) {
                // Else the kernel would go on sending, for minutes, calls that the link has retracted.
                connecting.channel().config().setOption(ChannelOption.SO_LINGER, 0);
            }
            connecting.channel().close();
        }
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        if (state != State.CONNECTING) {
            in.skipBytes(in.readableBytes());
            context.close();
        } else if (!challengeAnswered && in.readableBytes() >= Handshake.CHALLENGE_BYTES) {
            challengeAnswered = true;
            byte[] challenge = ByteBufUtil.getBytes(in.readSlice(Handshake.CHALLENGE_BYTES));
            context.writeAndFlush(Unpooled.wrappedBuffer(answerChallenge.apply(challenge)));
        } else if (challengeAnswered && in.readableBytes() >= Handshake.REPLY_BYTES) {
            version = in.readUnsignedShort();
            if (version < Handshake.OLDEST_VERSION || version > Handshake.NEWEST_VERSION) {
                close();
                return;
            }
            writer = new ChannelWriter(context.channel(), tls, onWritable);
            state = State.OPEN;
            onWritable.run();
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        close();
    }
}

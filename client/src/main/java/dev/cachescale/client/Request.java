package dev.cachescale.client;

import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.codec.RedisCodec;
import io.lettuce.core.output.CommandOutput;
import io.lettuce.core.protocol.CommandArgs;
import io.lettuce.core.protocol.ProtocolKeyword;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A command that can be sent more than once, and how to read its reply.
 *
 * @param key null if any node will do
 * @param arguments those after the key: byte arrays as they are, anything else as its text
 */
record Request<T>(
        String name,
        boolean writes,
        byte @Nullable [] key,
        List<?> arguments,
        Function<RedisCodec<byte[], byte[]>, CommandOutput<byte[], byte[], T>> output)
        implements ProtocolKeyword {

    static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    static String text(byte[] bytes) {
        return new String(bytes, StandardCharsets.UTF_8);
    }

    /** Whether it may wait for the database or for other nodes, and so hold up the requests behind it. */
    boolean spatial() {
        return name.startsWith("BOX.");
    }

    CommandArgs<byte[], byte[]> encode() {
        CommandArgs<byte[], byte[]> encoded = new CommandArgs<>(ByteArrayCodec.INSTANCE);
        if (key != null) {
            encoded.add(key);
        }
        arguments.forEach(argument -> encoded.add(argument instanceof byte[] raw ? raw : bytes(argument.toString())));
        return encoded;
    }

    @Override
    public byte[] getBytes() {
        return bytes(name);
    }

    @Override
    public String toString() {
        return name;
    }
}

package dev.cachescale.node.command.builtin.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Payloads whose checksum is right, but which this release did not make. */
class DumpTest {
    private static final String DAMAGED = "-ERR DUMP payload version or checksum are wrong";

    @AutoClose
    private final OneShard shard = new OneShard(1);

    @Test
    void aPayloadOfAnUnknownTypeIsRefusedWithTheReasonAndLeavesTheKey() {
        assertThat(restore('s', "old")).isEqualTo("+OK");

        assertThat(restore('?', "a", "b")).startsWith("-ERR Bad data format").contains("type 63", "newer image");

        assertThat(shard.send("GET k")).isEqualTo("$3 old");
    }

    @Test
    void aPayloadWithTheWrongNumberOfItemsForItsTypeIsRefusedAndLeavesTheKey() {
        assertThat(restore('h', "field", "value")).isEqualTo("+OK");

        assertThat(restore('s', "a", "b")).isEqualTo(DAMAGED);
        assertThat(restore('h', "a", "b", "c")).isEqualTo(DAMAGED);
        assertThat(restore('m')).isEqualTo(DAMAGED);

        assertThat(shard.send("HGET k field")).isEqualTo("$5 value");
    }

    private String restore(char tag, String... items) {
        ByteBuffer payload = ByteBuffer.allocate(100).order(ByteOrder.LITTLE_ENDIAN);
        payload.put((byte) 1).put((byte) tag);
        for (String item : items) {
            payload.putInt(item.length()).put(item.getBytes(ISO_8859_1));
        }
        byte[] bytes = new byte[payload.position() + Integer.BYTES];
        CRC32C crc = new CRC32C();
        crc.update(payload.duplicate().flip());
        payload.putInt((int) crc.getValue()).flip().get(bytes);
        return shard.request(
                shard.connect(false), List.of("RESTORE", "k", "0", new String(bytes, ISO_8859_1), "REPLACE"));
    }
}

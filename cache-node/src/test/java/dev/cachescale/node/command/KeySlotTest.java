package dev.cachescale.node.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.protocol.Slots;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class KeySlotTest {
    private final Buffer key = new Buffer(new BufferBudget(Long.MAX_VALUE));

    @AfterEach
    void free() {
        key.close();
    }

    @Test
    void theFastSlotEqualsThePlainOne() {
        Random random = new Random(1);
        for (int i = 0; i < 20_000; i++) {
            byte[] bytes = new byte[random.nextInt(40)];
            for (int n = 0; n < bytes.length; n++) {
                bytes[n] = (byte) (random.nextInt(12) == 0 ? "{}".charAt(random.nextInt(2)) : random.nextInt());
            }
            key.truncate(0);
            key.put(bytes);
            assertThat(KeySlot.of(key.address(), key.length())).isEqualTo(Slots.of(bytes));
        }
    }
}

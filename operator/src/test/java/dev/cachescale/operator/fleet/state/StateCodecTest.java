package dev.cachescale.operator.fleet.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.cachescale.operator.fleet.FakeFleet;
import dev.cachescale.operator.fleet.FleetLoop;
import dev.cachescale.operator.fleet.Specs;
import dev.cachescale.operator.fleet.port.Leadership;
import dev.cachescale.operator.fleet.port.LoopPorts;
import dev.cachescale.operator.fleet.port.MemoryTableStore;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class StateCodecTest {
    @Test
    void theStoredFormGivesBackTheTableAndNoticesAnyDamage() throws IOException {
        for (int partitions : new int[] {4, 256}) {
            FakeFleet nodes = new FakeFleet();
            MemoryTableStore stored = new MemoryTableStore();
            FleetLoop small = new FleetLoop("uid", new LoopPorts(nodes, stored, nodes, Leadership.ALWAYS, nodes));
            for (int step = 0; step < 100; step++) {
                nodes.pass(small.step(Specs.of(9, partitions)).toNanos());
            }
            byte[] bytes = stored.read().orElseThrow().bytes();
            assertThat(StateCodec.decode(bytes).table()).isEqualTo(nodes.table());
            assertThat(StateCodec.encode(StateCodec.decode(bytes))).isEqualTo(bytes);
            for (int at = 0; at < bytes.length - 8; at += 7) {
                byte[] flipped = bytes.clone();
                flipped[at] ^= 0x55;
                byte[] cut = Arrays.copyOf(bytes, at);
                assertThatIOException().isThrownBy(() -> StateCodec.decode(flipped));
                assertThatIOException().isThrownBy(() -> StateCodec.decode(cut));
            }
        }
    }
}

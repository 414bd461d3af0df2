package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class WarmUpTest {
    @Test
    void itHandsAValueOverAndReadsItFromTheNewOwner() throws IOException {
        List<Throwable> bugs = new CopyOnWriteArrayList<>();

        try (WarmUp warmUp = new WarmUp(bugs::add)) {
            assertThat(warmUp.run()).isEqualTo("$1\r\nv\r\n");
        }
        assertThat(bugs).isEmpty();
    }
}

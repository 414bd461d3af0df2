package dev.cachescale.node.command.multikey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.session.Session;
import java.util.List;
import org.junit.jupiter.api.Test;

class FirstNonEmptyTest {
    @Test
    void aPopWhoseReplyFitsTheBuffersOnlyOnceStillDeliversItsElements() {
        try (OneShard shard = new OneShard(256)) {
            Session session = shard.connect(false);
            for (int i = 0; i < 18; i++) {
                shard.call(session, List.of("RPUSH", "queue", "x".repeat(1 << 20)));
            }

            RespValue reply = shard.call(session, List.of("LMPOP", "2", "empty", "queue", "LEFT", "COUNT", "18"));

            assertThat(shard.rounds).hasSize(2);
            assertThat(reply.isError()).as(reply.text()).isFalse();
            assertThat(reply.item(1).items()).hasSize(18);
        }
    }
}

package dev.cachescale.node.stats;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.RequestParser;
import dev.cachescale.node.resp.RespValue;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeSettings;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SlowLogTest {
    private final BufferBudget budget = new BufferBudget(1 << 20);
    private final SlowLog log = new SlowLog("a", new ManualLoop());

    @ParameterizedTest
    @ValueSource(
            strings = {
                "AUTH secret",
                "auth default secret",
                "HELLO 3 AUTH default secret",
                "HELLO 3 SETNAME a AUTH secret",
                "CONFIG SET requirepass secret"
            })
    void noPasswordIsLogged(String request) {
        assertThat(add(request).toString()).contains("(redacted)").doesNotContain("secret");
    }

    @Test
    void longRequestsAreCutShortAsInRedis() {
        List<RespValue> words =
                add("SADD " + "k".repeat(130) + " m".repeat(38)).item(3).items();

        assertThat(words).hasSize(32);
        assertThat(words.get(1).text()).isEqualTo("k".repeat(128) + "... (2 more bytes)");
        assertThat(words.get(31).text()).isEqualTo("... (9 more arguments)");
    }

    @Test
    void theNewestEntriesStayAndTheirIdsGrow() {
        for (int i = 0; i < 200; i++) {
            add("GET " + i);
        }

        List<RespValue> entries = log.entries().stream().map(RespValue::decode).toList();
        assertThat(entries).hasSize(SlowLog.MAX_ENTRIES);
        assertThat(entries.get(0).item(3)).hasToString("[\"GET\", \"199\"]");
        assertThat(entries)
                .map(entry -> -Long.parseLong(entry.item(0).text()))
                .isSorted()
                .doesNotHaveDuplicates();
    }

    private RespValue add(String request) {
        try (Buffer bytes = new Buffer(budget).put(RespValue.encodeBytes(List.of(request.split(" "))));
                Args args = new Args();
                Session session = new Session(1, false, "127.0.0.1:1", budget, 1024, () -> NodeSettings.DEFAULTS)) {
            new RequestParser(1024).parseWhole(bytes.address(), bytes.length(), args);
            log.add(session, args, SlowLog.THRESHOLD_NANOS);
        }
        return RespValue.decode(log.entries().get(0));
    }
}

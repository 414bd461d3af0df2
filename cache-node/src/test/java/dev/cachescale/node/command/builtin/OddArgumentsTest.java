package dev.cachescale.node.command.builtin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.command.OneShard;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Handlers read raw memory, so none may trust the number or the shape of its arguments. */
class OddArgumentsTest {
    private static final List<String> WORDS = List.of("""
            a b {a}c set hash  0 1 -1 2 7 1.5 inf -inf 1e4000 2147483648 -2147483649 9223372036854775807 \
            -9223372036854775808 nx xx gt get ex pxat keepttl persist count match type limit withvalues replace db \
            idx len bit not and alpha desc withscores byscore bylex rev min weights (1 - + samples auth setname filterby pattern absttl * [ \\ \r\n""".split(" ", -1));

    @Test
    void everyCommandGivesOneWholeReplyToAnyArguments() {
        Random random = new Random(1);
        try (OneShard node = new OneShard(2)) {
            List<Session> sessions = List.of(node.connect(false), node.connect(true));
            List<String> names = node.commands();
            for (int i = 0; i < Integer.getInteger("requests", 10_000); i++) {
                if (i % 20 == 0) {
                    node.send("SET a 12", "ZADD b 1 a 2 b", "DEL set hash", "SADD set 1 2 a", "HSET hash a 1 b x");
                }
                List<String> request = new ArrayList<>(
                        List.of(names.get(random.nextInt(names.size())).split("\\|", -1)));
                for (int count = random.nextInt(6); count > 0; count--) {
                    request.add(
                            WORDS.get(random.nextInt(request.size() == 1 && random.nextBoolean() ? 5 : WORDS.size())));
                }
                assertThat(node.request(sessions.get(random.nextInt(2)), request))
                        .as("%s", request)
                        .isNotEmpty();
            }
        }
    }
}

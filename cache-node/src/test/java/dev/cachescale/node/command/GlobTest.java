package dev.cachescale.node.command;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import java.nio.charset.StandardCharsets;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GlobTest {
    private final Buffer key = new Buffer(new BufferBudget(Long.MAX_VALUE));

    @AfterEach
    void free() {
        key.close();
    }

    @ParameterizedTest
    @CsvSource({
        "h?llo, hello, true",
        "h*o, ho, true",
        "*a*b, aabab, true",
        "*a*b, aaba, false",
        "h[^e]llo, hello, false",
        "[z-a], m, true",
        "[a\\]], ], true",
        "a\\*, a*, true",
        "a\\*, ab, false",
        "[ab, b, true",
        "a\\, a\\, true"
    })
    void patternsMatchAsInRedis(String pattern, String text, boolean expected) {
        assertThat(matches(pattern, text)).isEqualTo(expected);
    }

    @Test
    void aPatternThatWouldTakeBacktrackingForEverIsAnswered() {
        assertThat(matches("a*".repeat(400) + "b", "a".repeat(10_000))).isFalse();
    }

    @Test
    void aSlowPatternCostsAFewStepsForEachByte() {
        Glob glob = new Glob(("*" + "a".repeat(1000) + "b").getBytes(StandardCharsets.US_ASCII));
        key.put(("a".repeat(1_000_000) + "b").getBytes(StandardCharsets.US_ASCII));

        assertThat(glob.matches(key.address(), key.length())).isTrue();
        assertThat(glob.matches(key.address(), key.length() - 1)).isFalse();
        assertThat(glob.steps()).isLessThan(40L * key.length());
    }

    @Test
    void aCompiledPatternMatchesWhatThePlainOneDoes() {
        Random random = new Random(1);
        int matched = 0;
        for (int i = 0; i < 1000; i++) {
            // The padding puts the random part across the end of a word of the automaton's state.
            int padding = i % 10 == 0 ? 60 : 0;
            byte[] pattern = ("?".repeat(padding) + draw(random, "aaab***??[]^-\\\u00ff", 8))
                    .getBytes(StandardCharsets.ISO_8859_1);
            GlobAutomaton compiled = new Glob(pattern).compile();
            for (int n = 0; n < 20; n++) {
                key.truncate(0);
                key.put(("x".repeat(padding) + draw(random, "aaab]\\\u00ff", 8)).getBytes(StandardCharsets.ISO_8859_1));
                boolean expected = new Glob(pattern).matches(key.address(), key.length());
                assertThat(compiled.matches(key.address(), key.length())).isEqualTo(expected);
                matched += expected ? 1 : 0;
            }
        }
        assertThat(matched).isGreaterThan(1000);
    }

    private static String draw(Random random, String alphabet, int longest) {
        StringBuilder text = new StringBuilder();
        random.ints(random.nextInt(longest + 1), 0, alphabet.length()).forEach(at -> text.append(alphabet.charAt(at)));
        return text.toString();
    }

    private boolean matches(String pattern, String text) {
        key.put(text.getBytes(StandardCharsets.US_ASCII));
        return new Glob(pattern.getBytes(StandardCharsets.US_ASCII)).matches(key.address(), key.length());
    }
}

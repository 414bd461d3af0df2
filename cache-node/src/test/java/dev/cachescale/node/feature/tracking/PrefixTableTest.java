package dev.cachescale.node.feature.tracking;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class PrefixTableTest {
    private final Random random = new Random(1);

    @Test
    void aKeyMatchesExactlyItsPrefixesAndRemovalFreesAllThatWasCounted() {
        for (int round = 0; round < 200; round++) {
            PrefixTable<Integer> table = new PrefixTable<>();
            for (int i = 0; i < 12; i++) {
                table.add(word(), i % 3);
            }
            for (int i = 0; i < 20; i++) {
                String key = word();
                List<String> matches = new ArrayList<>();
                table.forEachMatch(key, (prefix, trackers) -> matches.add(prefix));
                assertThat(matches)
                        .containsExactlyInAnyOrderElementsOf(table.prefixes().stream()
                                .filter(key::startsWith)
                                .toList());
            }
            List.of(0, 1, 2).forEach(table::removeAll);
            assertThat(table.prefixes()).isEmpty();
            assertThat(table.bytes()).isZero();
        }
    }

    private String word() {
        return random.ints(random.nextInt(5), 0, 3)
                .mapToObj(letter -> "\0a\u00ff".substring(letter, letter + 1))
                .collect(Collectors.joining());
    }
}

package dev.cachescale.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** {@code -Dseed=N} runs one {@link LinkScenario}; {@code -Dseed=N -Dseeds=M} runs M from there. */
class LinkSimulationTest {
    @Test
    void everyLinkDrainsWhateverCrossesIt() {
        long first = Long.getLong("seed", 0);
        long count = Long.getLong("seeds", Long.getLong("seed") == null ? 6 : 1);
        List<String> failures = LongStream.range(first, first + count)
                .mapToObj(seed -> failure(seed, InjectedBug.NONE))
                .flatMap(Optional::stream)
                .toList();
        assertThat(failures).isEmpty();
    }

    @Test
    void aReceiverThatTakesOnlyWholeBatchesIsCaught() {
        Optional<String> caught = LongStream.range(0, 30)
                .mapToObj(seed -> failure(seed, InjectedBug.WHOLE_BATCHES_ONLY).orElse(""))
                .filter(failure -> failure.contains("a link does not drain"))
                .findFirst();
        assertThat(caught).isPresent();
    }

    private static Optional<String> failure(long seed, InjectedBug bug) {
        return Optional.ofNullable(catchThrowable(() -> LinkScenario.run(seed, bug)))
                .map(Throwable::getMessage);
    }
}

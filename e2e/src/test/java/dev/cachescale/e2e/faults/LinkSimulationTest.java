package dev.cachescale.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** {@code -Dseed=N} runs one {@link LinkStory}; {@code -Dseed=N -Dseeds=M} runs M from there. */
class LinkSimulationTest {
    @Test
    void everyLinkDrainsWhateverCrossesIt() {
        long first = Long.getLong("seed", 0);
        long count = Long.getLong("seeds", Long.getLong("seed") == null ? 6 : 1);
        List<String> failures = LongStream.range(first, first + count)
                .mapToObj(seed -> failure(seed, Planted.NOTHING))
                .flatMap(Optional::stream)
                .toList();
        assertThat(failures).isEmpty();
    }

    @Test
    void aReceiverThatTakesOnlyWholeBatchesIsCaught() {
        Optional<String> caught = LongStream.range(0, 30)
                .mapToObj(seed -> failure(seed, Planted.WHOLE_BATCHES_ONLY).orElse(""))
                .filter(failure -> failure.contains("a link does not drain"))
                .findFirst();
        assertThat(caught).isPresent();
    }

    private static Optional<String> failure(long seed, Planted planted) {
        return Optional.ofNullable(catchThrowable(() -> LinkStory.run(seed, planted)))
                .map(Throwable::getMessage);
    }
}

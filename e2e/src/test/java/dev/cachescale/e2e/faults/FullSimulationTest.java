package dev.cachescale.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code -Dseed=N} runs one {@link FullFleetScenario}; {@code -Dseed=N -Dseeds=M} runs M from there. */
class FullSimulationTest {
    @Test
    @Tag("many-seeds")
    void aFullFleetEvictsNoMoreThanWritesCallForAndStarvesNoNode() {
        long first = Long.getLong("seed", 0);
        long count = Long.getLong("seeds", Long.getLong("seed") == null ? 100 : 1);
        List<String> failures = LongStream.range(first, first + count)
                .parallel()
                .mapToObj(seed -> failure(seed, InjectedBug.NONE))
                .flatMap(Optional::stream)
                .toList();

        failures.forEach(
                failure -> System.err.println(failure.lines().findFirst().orElseThrow()));
        assertThat(failures.stream().findFirst())
                .as("the first of %d seeds that failed", failures.size())
                .isEmpty();
    }

    @Test
    void aSeedAlwaysTellsTheSameStory() {
        for (long seed = 10; seed < 13; seed++) {
            assertThat(FullFleetScenario.run(seed, InjectedBug.NONE))
                    .isEqualTo(FullFleetScenario.run(seed, InjectedBug.NONE));
        }
    }

    @Test
    void promotedBackupsThatCountAgainstTheCapAreCaught() {
        Optional<String> caught = LongStream.range(0, 100)
                .mapToObj(seed -> failure(seed, InjectedBug.FIXED_OWNED_CAP).orElse(""))
                .filter(failure ->
                        failure.contains("more was evicted than new writes call for") && failure.contains("FailedOver"))
                .findFirst();

        assertThat(caught).isPresent();
    }

    private static Optional<String> failure(long seed, InjectedBug bug) {
        return Optional.ofNullable(catchThrowable(() -> FullFleetScenario.run(seed, bug)))
                .map(Throwable::getMessage);
    }
}

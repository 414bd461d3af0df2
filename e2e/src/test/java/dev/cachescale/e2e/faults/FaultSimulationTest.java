package dev.cachescale.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code -Dseed=N} runs one seed and prints its log; {@code -Dseed=N -Dseeds=M} runs M from there. */
class FaultSimulationTest {
    @Test
    @Tag("many-seeds")
    void aThousandSeedsHaveOneOwnerAndNoStaleReadAndSettle() {
        Long only = Long.getLong("seed");
        long first = only == null ? 0 : only;
        long count = Long.getLong("seeds", only == null ? 1000 : 1);
        if (count == 1) {
            FaultScenario.of(first).run(first, InjectedBug.NONE).forEach(System.out::println);
            return;
        }
        List<String> failures = LongStream.range(first, first + count)
                .parallel()
                .mapToObj(seed -> failure(FaultScenario.of(seed), seed, InjectedBug.NONE))
                .flatMap(Optional::stream)
                .toList();
        failures.forEach(failure -> System.err.println(headline(failure)));
        assertThat(failures.stream().findFirst())
                .as("the first of %d seeds that failed", failures.size())
                .isEmpty();
    }

    @Test
    void aSeedAlwaysTellsTheSameStory() {
        for (long seed = 0; seed < 8; seed++) {
            assertThat(FaultScenario.of(seed).run(seed, InjectedBug.NONE))
                    .isEqualTo(FaultScenario.of(seed).run(seed, InjectedBug.NONE));
        }
    }

    @Test
    void deletesThatAreNotMirroredAreCaught() {
        assertThat(firstFailure(FaultScenario.SINGLE_FAULT, InjectedBug.NO_MIRRORED_DELETES))
                .contains("a stale read");
    }

    @Test
    void acknowledgingBeforeTheBackupHasTheWriteIsCaught() {
        assertThat(firstFailure(FaultScenario.SINGLE_FAULT, InjectedBug.EARLY_ACKNOWLEDGEMENT))
                .containsAnyOf("a stale read", "a lost value");
    }

    @Test
    void servingWithoutALeaseIsCaught() {
        assertThat(firstFailure(FaultScenario.CHAOS, InjectedBug.NO_LEASE_CHECK))
                .containsAnyOf("two owners serve", "a stale read");
    }

    private static String firstFailure(FaultScenario scenario, InjectedBug bug) {
        for (long seed = 0; seed < 200; seed++) {
            Optional<String> failure = failure(scenario, seed, bug);
            if (failure.isPresent()) {
                assertThat(failure(scenario, seed, InjectedBug.NONE)).isEmpty();
                return headline(failure.get());
            }
        }
        return "nothing was caught";
    }

    private static Optional<String> failure(FaultScenario scenario, long seed, InjectedBug bug) {
        try {
            scenario.run(seed, bug);
            return Optional.empty();
        } catch (AssertionError e) {
            return Optional.of(e.getMessage());
        }
    }

    private static String headline(String failure) {
        return failure.lines().findFirst().orElseThrow();
    }
}

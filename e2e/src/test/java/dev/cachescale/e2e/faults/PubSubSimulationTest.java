package dev.cachescale.e2e.faults;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs {@link PubSubScenario}. {@code -Dseed} is the first seed, and {@code -Dseeds} their number. */
class PubSubSimulationTest {
    static LongStream seeds() {
        long first = Long.getLong("seed", 1);
        return LongStream.range(first, first + Long.getLong("seeds", 3));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aSubscriberOnANodeThatStaysMissesNothingThroughAResize(long seed) {
        PubSubScenario.run(seed, false, InjectedBug.NONE);
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void aFaultNeitherRepeatsNorReordersMessagesAndHangsNoSubscriber(long seed) {
        PubSubScenario.run(seed, true, InjectedBug.NONE);
    }

    @Test
    void aNodeThatJoinsWithoutLearningTheSubscriptionsIsCaught() {
        assertThatThrownBy(() -> PubSubScenario.run(1, false, InjectedBug.EMPTY_SUBSCRIPTION_LISTS))
                .hasMessageContaining("what a subscriber missed");
    }
}

package dev.cachescale.node.partition;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class OwnersTest {
    private final Owners owners = new Owners("a", 2);

    @Test
    void theHigherEpochWinsInWhateverOrderTheNewsComes() {
        owners.learn(0, "a", 3);
        owners.learn(0, "b", 2);
        owners.learn(0, "c", 3);

        assertThat(owners.of(0)).isEqualTo(new Owners.Owner("a", 3, true, 1));
        assertThat(owners.of(1)).isNull();
    }

    @Test
    void theStampTellsRoutesLearntLaterFromThoseLearntBefore() {
        owners.learn(0, "b", 1);
        long before = owners.stamp();

        owners.learn(1, "b", 1);

        assertThat(owners.of(0).stamp()).isLessThanOrEqualTo(before);
        assertThat(owners.of(1).stamp()).isGreaterThan(before);
    }
}

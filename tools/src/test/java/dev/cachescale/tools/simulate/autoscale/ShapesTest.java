package dev.cachescale.tools.simulate.autoscale;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The autoscaler beside the HPA on three days of synthetic load. */
class ShapesTest {
    private static final ScalingLimits RULES = new ScalingLimits(8000);
    private static final int DAY = 1440;

    /** With the noise of a minute's requests, and the most overloads, node-hours and actions as ratios to the HPA's. */
    enum Shape {
        DAILY(0.03, 1, 1.03, 1.25, ShapesTest::daily),
        NOISY_DAILY(0.1, 1, 1.1, 0.5, ShapesTest::daily),
        STEADY(0.08, 1, 1.15, 0.05, t -> 50_000),
        EVENTS(0.03, 0.5, 1.05, 1.25, t -> 15_000 + 150_000 * Math.exp(-Math.pow((t % 480 - 240) / 25.0, 2) / 2)),
        FLASH_CROWDS(0.03, 0.75, 1.05, 1.25, t -> 20_000 + 120_000 * flash(t % 480 - 100)),
        STEPS(0.03, 1, 1.06, 2.5, t -> t / 120 % 2 == 0 ? 30_000 : 90_000);

        final double noise;
        final double overloads;
        final double nodeHours;
        final double actions;

        @SuppressWarnings("ImmutableEnumChecker")
        final IntToDoubleFunction mean;

        Shape(double noise, double overloads, double nodeHours, double actions, IntToDoubleFunction mean) {
            this.noise = noise;
            this.overloads = overloads;
            this.nodeHours = nodeHours;
            this.actions = actions;
            this.mean = mean;
        }
    }

    @ParameterizedTest
    @EnumSource
    void overloadsNoMoreThanTheHpaAtABoundedCost(Shape shape) {
        Random random = new Random(1);
        List<Double> requests = IntStream.range(0, 3 * DAY)
                .mapToObj(t -> shape.mean.applyAsDouble(t) * (1 + shape.noise * random.nextGaussian()))
                .toList();

        Replay ours = Replay.of(requests, RULES, new OperatorScaler(RULES));
        Replay hpa = Replay.of(requests, RULES, new Hpa(RULES));

        System.out.printf(
                "%s: %d / %d overloaded minutes, %.2f times the node-hours, %d / %d actions%n",
                shape,
                ours.overloadedMinutes(),
                hpa.overloadedMinutes(),
                ours.nodeHours() / hpa.nodeHours(),
                ours.actions(),
                hpa.actions());
        assertThat((double) ours.overloadedMinutes()).isLessThanOrEqualTo(shape.overloads * hpa.overloadedMinutes());
        assertThat(ours.nodeHours()).isLessThanOrEqualTo(shape.nodeHours * hpa.nodeHours());
        assertThat((double) ours.actions()).isLessThanOrEqualTo(shape.actions * hpa.actions());
    }

    @Test
    void aNewNodeIsPaidForAtOnceAndServesFromTheThirdMinuteAfter() {
        Replay replay = Replay.of(Collections.nCopies(6, 25_000.0), RULES, new Hpa(RULES));

        assertThat(replay.capacity()).containsExactly(16e3, 16e3, 16e3, 32e3, 32e3, 32e3);
        assertThat(replay).isEqualTo(new Replay(3, (2 + 5 * 4) / 60.0, 1, replay.capacity()));
    }

    private static double daily(int minute) {
        return 60_000 - 45_000 * Math.cos(2 * Math.PI * minute / DAY);
    }

    private static double flash(int minute) {
        return minute < 0 ? 0 : (1 - Math.exp(-minute / 8.0)) * Math.exp(-minute / 40.0);
    }
}

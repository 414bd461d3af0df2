package dev.cachescale.node.feature.hotkeys.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PathSolverTest {
    @Test
    void noSetOfStopsCostsLessThanTheSolvers() {
        for (int seed = 0; seed < 2000; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            int stops = random.nextInt(10);
            double[] rates = random.doubles(stops, -20, 100)
                    .map(rate -> Math.max(rate, 0))
                    .toArray();
            double[] costs = random.doubles(stops, 0, 2000)
                    .map(cost -> cost > 1800 ? Double.POSITIVE_INFINITY : cost)
                    .toArray();
            double[] positions = new double[stops + 1];
            for (int i = 1; i <= stops; i++) {
                positions[i] = positions[i - 1] + (seed % 2 == 0 ? 5 : random.nextDouble(0.1, 20));
            }
            int chosen = PathSolver.solve(rates, costs, positions).stream()
                    .mapToInt(stop -> 1 << stop)
                    .sum();

            double least = IntStream.range(0, 1 << stops)
                    .mapToDouble(set -> cost(set, rates, costs, positions))
                    .min()
                    .orElseThrow();
            assertThat(cost(chosen, rates, costs, positions))
                    .as("seed %d", seed)
                    .isCloseTo(least, within(1e-6));
        }
    }

    private static double cost(int set, double[] rates, double[] costs, double[] positions) {
        double sum = 0;
        for (int stop = 0; stop < rates.length; stop++) {
            double nearest = positions[rates.length] - positions[stop];
            for (int copy = 0; copy < rates.length; copy++) {
                if ((set >> copy & 1) == 1) {
                    nearest = Math.min(nearest, Math.abs(positions[copy] - positions[stop]));
                }
            }
            sum += rates[stop] * nearest + ((set >> stop & 1) == 1 ? costs[stop] : 0);
        }
        return sum;
    }
}

package dev.cachescale.operator.plan.scale;

import java.util.Arrays;
import java.util.List;

/**
 * Where demand is heading, from its last samples.
 *
 * <p>A plain fitted line mistakes noise and steps for trends, and adds nodes for load that never comes. So a rise
 * counts only as far as it exceeds its standard error, and only if it shows in two of the last three stretches, which a
 * single step does not. A fall is never extrapolated: nodes are given back for load that has gone, not for load that
 * may go.
 *
 * @param level demand now, smoothed as far as noise explains its changes
 * @param slope its rise in each window
 * @param noise the standard deviation of a sample, as a share of the level
 * @param usual the mean of the recent samples
 */
record Forecast(double level, double slope, double noise, double usual) {
    /** How many samples are worth keeping: enough for a steady estimate of noise. */
    static final int HISTORY = 120;

    /** The most samples that describe the present. */
    static final int RECENT = 30;

    private static final int STRETCHES = 3;
    private static final int FEWEST_FOR_NOISE = 8;

    /** The median size of a second difference of normal noise, in standard deviations: 0.6745 times the root of 6. */
    private static final double MEDIAN_SECOND_DIFFERENCE = 1.652;

    /** Noise in a demand of less than this fraction of one node says nothing about noise under load. */
    private static final double NEGLIGIBLE = 0.25;

    private static final double MOST_NOISE = 0.25;
    private static final double MOST_GROWTH = 2;

    /** The trend is read over twice the distance, in windows, that it will be projected. */
    static Forecast of(List<Double> samples, double horizon) {
        double[] x = new double[samples.size()];
        Arrays.setAll(x, samples::get);
        int last = x.length - 1;
        if (x.length <= STRETCHES) {
            return new Forecast(x[last], 0, 0, x[last]);
        }
        double noise = noise(x);
        double recent = (x[last] + x[last - 1] + x[last - 2]) / 3;
        double deviation = noise * recent;
        int span = Math.min(Math.min(x.length, RECENT), Math.max(2 * STRETCHES, (int) Math.round(2 * horizon)));
        double slope = Math.max(0, Math.min(certainSlope(x, span, deviation), sustainedSlope(x, span, deviation)));
        double level = Math.min(Math.max(recent + slope, x[last] - 2 * deviation), x[last] + 2 * deviation);
        double usual = Arrays.stream(x, Math.max(0, x.length - RECENT), x.length)
                .average()
                .orElseThrow();
        return new Forecast(level, slope, noise, usual);
    }

    /** Whether noise alone explains how far demand is from its usual level. */
    boolean steady() {
        return noise > 0 && Math.abs(level - usual) <= 3 * noise * usual;
    }

    /** Demand after so many windows. No trend is trusted to more than double it. */
    double after(double windows) {
        return Math.min(level + windows * slope, MOST_GROWTH * level);
    }

    /** Second differences cancel a trend, and their median ignores a step. */
    private static double noise(double[] x) {
        if (x.length < FEWEST_FOR_NOISE) {
            return 0;
        }
        double[] secondDifferences = new double[x.length - 2];
        Arrays.setAll(
                secondDifferences,
                i -> Math.abs(x[i] - 2 * x[i + 1] + x[i + 2]) / Math.max(NEGLIGIBLE, (x[i] + x[i + 1] + x[i + 2]) / 3));
        return Math.min(MOST_NOISE, median(secondDifferences) / MEDIAN_SECOND_DIFFERENCE);
    }

    /** The least-squares slope, less its standard error. */
    private static double certainSlope(double[] x, int span, double deviation) {
        double spread = span * (span * span - 1) / 12.0;
        double sum = 0;
        for (int i = 0; i < span; i++) {
            sum += (i - (span - 1) / 2.0) * x[x.length - span + i];
        }
        return sum / spread - deviation / Math.sqrt(spread);
    }

    /** The median rise of the last three stretches, plus one standard deviation of noise, for each window. */
    private static double sustainedSlope(double[] x, int span, double deviation) {
        int stretch = Math.max(1, span / (2 * STRETCHES));
        double[] rises = new double[STRETCHES];
        Arrays.setAll(rises, i -> x[x.length - 1 - i * stretch] - x[x.length - 1 - (i + 1) * stretch]);
        return (median(rises) + deviation) / stretch;
    }

    private static double median(double[] values) {
        Arrays.sort(values);
        return (values[(values.length - 1) / 2] + values[values.length / 2]) / 2;
    }
}

package dev.cachescale.operator.fleet.observe;

import dev.cachescale.operator.fleet.model.Nanos;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * Samples of one node's counters, timed by that node's clock, from which rates are computed. It keeps a few for each
 * window.
 */
final class CounterSeries<T> {
    private static final int SAMPLES_PER_WINDOW = 8;

    private record Sample<T>(long clock, T reading) {}

    private final List<Sample<T>> samples = new ArrayList<>();
    private Sample<T> latest;

    CounterSeries(long clock, T reading) {
        latest = new Sample<>(clock, reading);
        samples.add(latest);
    }

    /** Keeps enough to measure any window from {@code shortest} to {@code longest}. */
    void add(long clock, T reading, long shortest, long longest) {
        latest = new Sample<>(clock, reading);
        if (clock - samples.get(samples.size() - 1).clock() >= shortest / SAMPLES_PER_WINDOW) {
            samples.add(latest);
        }
        while (samples.size() > 1 && clock - samples.get(1).clock() >= longest) {
            samples.remove(0);
        }
    }

    T latest() {
        return latest.reading();
    }

    /** The time that {@link #rate} would cover: the window or a little more, and less at first. */
    long span(long window) {
        return latest.clock() - start(window).clock();
    }

    /** A counter's increase per second. */
    double rate(long window, ToLongFunction<T> counter) {
        Sample<T> start = start(window);
        long growth = counter.applyAsLong(latest.reading()) - counter.applyAsLong(start.reading());
        return growth <= 0 ? 0 : (double) growth * Nanos.SECOND / Math.max(1, latest.clock() - start.clock());
    }

    private Sample<T> start(long window) {
        int at = samples.size() - 1;
        while (at > 0 && latest.clock() - samples.get(at).clock() < window) {
            at--;
        }
        return samples.get(at);
    }
}

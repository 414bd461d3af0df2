package dev.cachescale.node.stats;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Scheduler;

/**
 * Times a shard's commands without reading the clock for each: two reads would add about 50 ns to every {@code GET}.
 *
 * <p>A command is timed exactly for its first runs, and for as long as it takes so long that the reads do not matter.
 * Otherwise one run in {@link #SAMPLE_INTERVAL} is timed, and stands for those before it.
 *
 * <p>Every other run only looks at the {@link Clock#coarseNanos coarse clock}, which is a load from memory. That clock
 * moves during any slow run, and the exact one is then read once. The run's start is taken to be the last time known
 * before it, which is at most one step of the coarse clock too early, and usually a few microseconds.
 */
public final class CommandTimer {
    /** A prime, so that samples do not keep falling on one place in a pipeline. */
    private static final int SAMPLE_INTERVAL = 251;

    private static final int FIRST_RUNS = 32;

    /** From here on, reading the clock twice costs about 1%. */
    private static final long ALWAYS_TIMED_NANOS = 5_000;

    /** A longer sample is an outlier, such as a pause of the process, and stands only for itself. */
    private static final long TYPICAL_NANOS = 50_000;

    private final Scheduler scheduler;
    private final Clock clock;

    CommandTimer(Scheduler scheduler) {
        this.scheduler = scheduler;
        this.clock = scheduler.clock();
    }

    /** Call it before a run, and give the result to {@link #stop}. */
    public long start(CommandCounters command) {
        if (--command.runsUntilTimed <= 0) {
            return clock.nanos();
        }
        long coarse = clock.coarseNanos();
        long exact = scheduler.lastReading();
        return coarse - exact > 0 ? coarse : exact;
    }

    /** The nanoseconds to add to the command's total: 0 for most runs, and the run's own time for a slow one. */
    public long stop(CommandCounters command, long start) {
        return command.runsUntilTimed > 0 && clock.coarseNanos() - start <= 0 ? 0 : measure(command, start);
    }

    private long measure(CommandCounters command, long start) {
        long nanos = clock.nanos() - start;
        if (command.runsUntilTimed > 0) {
            return nanos >= SlowLog.THRESHOLD_NANOS ? nanos : 0;
        }
        int untimedRuns = command.interval - 1;
        command.interval = ++command.timedRuns < FIRST_RUNS || nanos >= ALWAYS_TIMED_NANOS ? 1 : SAMPLE_INTERVAL;
        command.runsUntilTimed = command.interval;
        return nanos > TYPICAL_NANOS ? nanos : nanos + untimedRuns * Math.min(nanos, ALWAYS_TIMED_NANOS);
    }
}

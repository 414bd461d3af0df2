package dev.cachescale.node.stats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.ManualLoop;
import dev.cachescale.node.runtime.Scheduler;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CommandTimerTest {
    private static final long COARSE_STEP = SlowLog.THRESHOLD_NANOS * 3 / 4;
    private static final long QUICK = 200;

    private long now;
    private long readings;

    private final Clock clock = new Clock() {
        @Override
        public long nanos() {
            readings++;
            return now;
        }

        @Override
        public long coarseNanos() {
            return now - now % COARSE_STEP;
        }

        @Override
        public long unixMillis() {
            return 0;
        }

        @Override
        public long threadCpuNanos() {
            return 0;
        }
    };

    private final Scheduler scheduler = new Scheduler(clock, new ManualLoop(), millis -> {});
    private final CommandTimer timer = new CommandTimer(scheduler);
    private final CommandCounters command = new CommandCounters("get");

    @Test
    void quickCommandsRarelyReadTheClockAndStillAddUpToTheirTime() {
        Random random = new Random(1);
        long total = 0;
        for (int i = 0; i < 200_000; i++) {
            total += run(1 + random.nextInt(2 * (int) QUICK));
        }

        assertThat(readings).isLessThan(2000);
        assertThat(total).isCloseTo(now, withinPercentage(10));
    }

    @Test
    void aSlowRunIsCaughtWhereverItFallsAmongQuickOnes() {
        Random random = new Random(2);
        for (int before = 0; before < 600; before++) {
            now += random.nextInt((int) COARSE_STEP);
            scheduler.begin();
            for (int i = 0; i < before; i++) {
                assertThat(run(QUICK)).isLessThan(SlowLog.THRESHOLD_NANOS);
                scheduler.timeSliceUsed();
            }

            assertThat(run(SlowLog.THRESHOLD_NANOS))
                    .isBetween(SlowLog.THRESHOLD_NANOS, SlowLog.THRESHOLD_NANOS + 8 * QUICK);
        }
    }

    @Test
    void idleTimeIsNotChargedToTheNextCommand() {
        for (int i = 0; i < 1000; i++) {
            now += 1_000_000_000 + COARSE_STEP / 7;

            assertThat(run(QUICK)).isLessThan(SlowLog.THRESHOLD_NANOS);
        }
    }

    @Test
    void aCommandThatTakesLongIsTimedExactlyEachTime() {
        for (int i = 0; i < 1000; i++) {
            assertThat(run(20_000 + i)).isEqualTo(20_000 + i);
        }
    }

    private long run(long nanos) {
        long start = timer.start(command);
        now += nanos;
        return timer.stop(command, start);
    }
}

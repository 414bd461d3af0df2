package dev.cachescale.node.shard;

import dev.cachescale.node.runtime.Progress;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a shard that hangs from one that is only busy.
 *
 * <p>An atomic command may hold a shard for any time, and that must not cost the node its membership. So a shard is hung
 * only when its {@link Progress} has stood still for long, although it was given a task. Time is counted in ticks, so a
 * pause of the whole process is not held against a shard. One thread calls it.
 */
final class Watchdog {
    private static final int TICKS_A_SECOND = (int) (1_000_000_000L / Shard.TICK_NANOS);

    /** Far above the longest work between two signs of progress, which is about one copy of the largest value. */
    static final int HUNG_SECONDS = 15;

    private final List<Watch> watches;

    Watchdog(List<Shard> shards) {
        watches = shards.stream().map(Watch::new).toList();
    }

    /** Looks at the shards, and describes the first that hangs. Call it every {@link Shard#TICK_NANOS}. */
    Optional<String> tick() {
        watches.forEach(Watch::tick);
        return IntStream.range(0, watches.size())
                .filter(index -> watches.get(index).stillTicks >= HUNG_SECONDS * TICKS_A_SECOND)
                .mapToObj(index -> "shard " + index + " has made no progress for " + HUNG_SECONDS + " s")
                .findFirst();
    }

    private static final class Watch {
        private final Shard shard;
        private volatile @Nullable Progress progress;
        private long lastCount;
        private long stillTicks;

        Watch(Shard shard) {
            this.shard = shard;
            ping();
        }

        void tick() {
            Progress known = progress;
            long count = (known == null ? 0 : known.count()) + shard.workDone();
            stillTicks = count == lastCount ? stillTicks + 1 : 0;
            lastCount = count;
            if (stillTicks == TICKS_A_SECOND) {
                ping();
            }
        }

        /** Gives an idle shard something to do. */
        private void ping() {
            shard.scheduler().execute(() -> {
                progress = Progress.ofThisThread();
                Progress.advance();
            });
        }
    }
}

package dev.cachescale.operator.fleet.port;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Records the loop's decisions, which the platform shows as Events, and counts its totals for the metrics. */
public final class EventRecorder {
    private static final int KEPT = 100;

    public enum Count {
        MOVES_DONE,
        MOVES_FAILED,
        FENCES,
        PARTITIONS_LOST,
        TABLE_WRITES
    }

    private final Platform platform;
    private final Time time;
    private final Deque<Decision> decisions = new ArrayDeque<>();
    private final Map<Count, Long> counts = new EnumMap<>(Count.class);

    public EventRecorder(Platform platform, Time time) {
        this.platform = platform;
        this.time = time;
    }

    public void info(String reason, String message) {
        add(new Decision(time.now(), false, reason, message));
    }

    public void warn(String reason, String message) {
        add(new Decision(time.now(), true, reason, message));
    }

    public void count(Count what, long more) {
        counts.merge(what, more, Long::sum);
    }

    public @Nullable Decision last() {
        return decisions.peekLast();
    }

    public List<Decision> decisions() {
        return List.copyOf(decisions);
    }

    public FleetOverview.Totals totals() {
        return new FleetOverview.Totals(
                counts.getOrDefault(Count.MOVES_DONE, 0L),
                counts.getOrDefault(Count.MOVES_FAILED, 0L),
                counts.getOrDefault(Count.FENCES, 0L),
                counts.getOrDefault(Count.PARTITIONS_LOST, 0L),
                counts.getOrDefault(Count.TABLE_WRITES, 0L));
    }

    /** Drops a decision that repeats the last one, so that a lasting problem is announced once. */
    private void add(Decision decision) {
        Decision last = last();
        if (last != null && last.message().equals(decision.message())) {
            return;
        }
        if (decisions.size() == KEPT) {
            decisions.removeFirst();
        }
        decisions.add(decision);
        platform.announce(decision);
    }
}

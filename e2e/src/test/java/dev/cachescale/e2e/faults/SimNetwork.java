package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The network between hosts. Each direction of each pair can be cut, and messages are delayed, lost and repeated. */
final class SimNetwork {
    /** Where the API server, and so the stored table and the leader's lease, are. */
    static final String CONTROL_PLANE = "control-plane";

    enum Quality {
        GOOD,
        /** Never bad enough for a node to look silent. */
        FLAKY,
        BAD
    }

    record Path(String from, String to) {}

    private final Timeline time;
    private final long latency;
    private final Set<Path> cuts = new HashSet<>();
    private final Map<String, Long> sparedUntil = new HashMap<>();
    private Quality quality = Quality.GOOD;

    SimNetwork(Timeline time) {
        this.time = time;
        latency = time.oneOf(List.of(MILLI, 5 * MILLI, 25 * MILLI));
    }

    void quality(Quality next) {
        quality = next;
    }

    void cut(List<Path> paths) {
        cuts.addAll(paths);
    }

    void heal(List<Path> paths) {
        paths.forEach(cuts::remove);
    }

    void healAll() {
        cuts.clear();
        quality = Quality.GOOD;
    }

    boolean passes(String from, String to) {
        return cuts.isEmpty() || from.equals(to) || !cuts.contains(new Path(from, to));
    }

    boolean connects(String one, String other) {
        return passes(one, other) && passes(other, one);
    }

    long delay() {
        long delay = time.between(latency / 10, latency);
        if (quality == Quality.GOOD || !time.chance(0.1)) {
            return delay;
        }
        return delay + time.between(0, quality == Quality.FLAKY ? 150 * MILLI : 3 * SECOND);
    }

    /** Whether something between these hosts is lost just now. */
    boolean drops(String from, String to) {
        if (quality != Quality.FLAKY) {
            return quality == Quality.BAD && time.chance(0.2);
        }
        if (time.now() < Math.max(sparedUntil.getOrDefault(from, 0L), sparedUntil.getOrDefault(to, 0L))
                || !time.chance(0.1)) {
            return false;
        }
        sparedUntil.put(from, time.now() + 3 * SECOND);
        sparedUntil.put(to, time.now() + 3 * SECOND);
        return true;
    }

    /** Sends a message that may arrive late, twice, or never. A copy may be older than any lease. */
    void send(String from, String to, Runnable arrival) {
        if (passes(from, to) && !drops(from, to)) {
            time.after(delay(), arrival);
        }
        if (quality != Quality.GOOD && time.chance(0.05)) {
            time.after(time.between(MILLI, 15 * SECOND), arrival);
        }
    }
}

package dev.cachescale.operator.fleet.capacity;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.protocol.Member;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Makes a fleet evict down to a smaller capacity. Every node evicts the same fraction of what it owns: keys are spread
 * by hash, so each node's coldest entries are the fleet's coldest.
 *
 * <p>Each node gets a growth limit below its present growth counter. The limits stay fixed until the trim ends, because
 * nodes report at different times.
 */
final class Trim {
    /** The multiple of its capacity that a fleet may hold without being trimmed. The nodes' overdraft covers it. */
    private static final double TOLERATED = 1.01;

    /** A trim that frees nothing for this long is given up. Nodes of release 0.1.0 do not take part in one. */
    private static final long TIMEOUT = 4 * SECOND;

    /** How long a trim that was given up is not begun again for the same goal. */
    private static final long RETRY_AFTER = 30 * SECOND;

    private record Goal(long capacity, List<String> members) {}

    private final RateTracker rates;
    private final EventRecorder events;
    private final Map<String, Long> growthLimits = new HashMap<>();
    private long targetCapacity;
    private long lowestStored;
    private long loweredAt;
    private @Nullable Goal givenUp;
    private long givenUpAt;

    Trim(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    boolean running() {
        return !growthLimits.isEmpty();
    }

    /** The growth limit that a node must evict down to; null if the node is not being trimmed. */
    @Nullable
    Long growthLimit(String id) {
        return growthLimits.get(id);
    }

    /** Begins, follows or ends a trim. The sizes are in bytes, for the whole fleet. */
    void step(StateBuilder builder, boolean allowed, long stored, long capacity, long now) {
        if (!allowed || stored <= TOLERATED * capacity) {
            growthLimits.clear();
            return;
        }
        if (capacity != targetCapacity) {
            growthLimits.clear();
        }
        Goal goal = new Goal(
                capacity, builder.dataMembers().stream().map(Member::id).toList());
        if (!running() && (!goal.equals(givenUp) || now - givenUpAt >= RETRY_AFTER)) {
            begin(builder, stored, capacity, now);
        } else if (stored < lowestStored - capacity / 1000) {
            lowestStored = stored;
            loweredAt = now;
        } else if (running() && now - loweredAt >= TIMEOUT) {
            growthLimits.clear();
            givenUp = goal;
            givenUpAt = now;
        }
    }

    private void begin(StateBuilder builder, long stored, long capacity, long now) {
        Map<String, Long> owned = new HashMap<>();
        for (int p = 0; p < builder.partitions(); p++) {
            owned.merge(builder.route(p).owner(), rates.partition(p).bytes(), Long::sum);
        }
        double excess = 1 - (double) capacity / stored;
        owned.forEach((id, bytes) ->
                rates.grownBytes(id).ifPresent(grown -> growthLimits.put(id, grown - (long) (excess * bytes))));
        targetCapacity = capacity;
        lowestStored = stored;
        loweredAt = now;
        events.warn(
                "Evicting",
                "evicting the coldest " + Humanize.bytes(stored - capacity) + " of " + Humanize.bytes(stored)
                        + ", since the fleet is to hold " + Humanize.bytes(capacity)
                        + (builder.progress().backups() ? " beside the backups" : ""));
    }
}

package dev.cachescale.operator.fleet.capacity;

import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import dev.cachescale.protocol.Member;
import java.util.LongSummaryStatistics;
import org.jspecify.annotations.Nullable;

/** Tells the platform whether any one pod may be evicted: only while the other nodes have room for all the data. */
public final class DisruptionBudget {
    /**
     * The fill of the remaining nodes that allows an eviction, and the fill that forbids it again. The gap stops
     * flapping.
     */
    private static final double ALLOW_BELOW = 0.85;

    private static final double REFUSE_ABOVE = 0.95;

    private final RateTracker rates;
    private final Platform platform;
    private final EventRecorder events;
    private @Nullable Boolean allowed;
    private long nextAt = Nanos.LONG_AGO;

    public DisruptionBudget(RateTracker rates, Platform platform, EventRecorder events) {
        this.rates = rates;
        this.platform = platform;
        this.events = events;
    }

    public void step(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        if (observed.now() < nextAt) {
            return;
        }
        nextAt = observed.now() + Nanos.SECOND / 2;
        boolean next = hasRoom(observed, builder, rollout);
        if (allowed == null || allowed != next) {
            try {
                platform.allowEviction(next);
                allowed = next;
            } catch (RuntimeException e) {
                nextAt = observed.now() + 5 * Nanos.SECOND;
                events.warn("BudgetFailed", "cannot update the disruption budget: " + Humanize.failure(e));
            }
        }
    }

    private boolean hasRoom(ObservedState observed, StateBuilder builder, RolloutPlan rollout) {
        if (!rollout.stopping().isEmpty() || builder.anyIn(Member.State.FENCED)) {
            return false;
        }
        Storage storage = observed.spec().storage(builder.progress().backups());
        LongSummaryStatistics rooms = builder.dataMembers().stream()
                .filter(member -> member.state() == Member.State.ACTIVE)
                .filter(member -> observed.sessions().silence(member) < NodeSession.UNREACHABLE_AFTER)
                .mapToLong(member -> storage.room(rates.capacity(observed, member)))
                .summaryStatistics();
        long stored = rates.storedBytes(builder.partitions());
        double mark = Boolean.TRUE.equals(allowed) ? REFUSE_ABOVE : ALLOW_BELOW;
        return rooms.getCount() > (storage.backups() ? 2 : 1) && stored <= mark * (rooms.getSum() - rooms.getMax());
    }
}

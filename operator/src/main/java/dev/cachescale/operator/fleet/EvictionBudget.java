package dev.cachescale.operator.fleet;

import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.protocol.Member;
import java.util.Arrays;
import java.util.LongSummaryStatistics;
import org.jspecify.annotations.Nullable;

/** Tells the platform whether any one node may be evicted: only while the others have room for all the data. */
final class EvictionBudget {
    /** Two marks, so that a fleet near one does not keep changing its answer. */
    private static final double ALLOW_BELOW = 0.85;

    private static final double REFUSE_ABOVE = 0.95;

    private final Meter meter;
    private final Platform platform;
    private final Journal journal;
    private @Nullable Boolean allowed;
    private long nextAt = Nanos.LONG_AGO;

    EvictionBudget(Meter meter, Platform platform, Journal journal) {
        this.meter = meter;
        this.platform = platform;
        this.journal = journal;
    }

    void step(Scene scene, Draft draft, Lineup lineup) {
        if (scene.now() < nextAt) {
            return;
        }
        nextAt = scene.now() + Nanos.SECOND / 2;
        boolean next = hasRoom(scene, draft, lineup);
        if (allowed == null || allowed != next) {
            try {
                platform.allowEviction(next);
                allowed = next;
            } catch (RuntimeException e) {
                nextAt = scene.now() + 5 * Nanos.SECOND;
                journal.warn("BudgetFailed", "cannot update the disruption budget: " + Words.failure(e));
            }
        }
    }

    private boolean hasRoom(Scene scene, Draft draft, Lineup lineup) {
        if (!lineup.stopping().isEmpty() || draft.anyIn(Member.State.FENCED)) {
            return false;
        }
        Storage storage = scene.spec().storage(draft.progress().backups());
        LongSummaryStatistics rooms = draft.holders().stream()
                .filter(member -> member.state() == Member.State.ACTIVE)
                .filter(member -> scene.contacts().silence(member) < Contact.UNREACHABLE_AFTER)
                .mapToLong(member -> storage.room(meter.capacity(scene, member)))
                .summaryStatistics();
        long stored = Arrays.stream(meter.sizes(draft.partitions())).sum();
        double mark = Boolean.TRUE.equals(allowed) ? REFUSE_ABOVE : ALLOW_BELOW;
        return rooms.getCount() > (storage.backups() ? 2 : 1) && stored <= mark * (rooms.getSum() - rooms.getMax());
    }
}

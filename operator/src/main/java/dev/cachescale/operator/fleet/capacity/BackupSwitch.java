package dev.cachescale.operator.fleet.capacity;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Turns backups on and off as {@code spec.backups} asks.
 *
 * <p>A node that keeps half its memory for backups evicts what does not fit the other half. So backups come on only
 * once the data fits, or if the fleet is evicting anyway, or if the spec lets a shrink evict.
 */
public final class BackupSwitch {
    /** A fleet that has evicted and is still this full counts as evicting, even if nobody writes to it just now. */
    private static final double FULL = 0.9;

    private final RateTracker rates;
    private final EventRecorder events;
    private @Nullable String held;

    public BackupSwitch(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    /**
     * Returns whether it turned backups on or off.
     *
     * @param settled whether the fleet has its nodes, and no move or backup is left to make
     */
    public boolean step(ObservedState observed, StateBuilder builder, boolean settled) {
        boolean wanted = observed.spec().main().settings().backups() > 0;
        String before = held;
        held = null;
        if (wanted == builder.progress().backups() || observed.spec().paused()) {
            return false;
        }
        if (wanted && builder.formed()) {
            if (!settled) {
                return false;
            }
            Optional<String> overfull = overfull(observed, builder);
            if (overfull.isPresent()) {
                // The first figures stay, so that the hold causes no more writes to the status.
                held = before == null ? overfull.get() : before;
                events.warn("Held", held);
                return false;
            }
        }
        builder.progress(builder.progress().withBackups(wanted));
        return true;
    }

    /** Why backups cannot be turned on, and what the user can do. */
    public Optional<String> held() {
        return Optional.ofNullable(held);
    }

    private Optional<String> overfull(ObservedState observed, StateBuilder builder) {
        Snapshot fleet = Snapshots.of(rates, observed, builder);
        Map<String, Long> owned = new HashMap<>();
        for (PartitionView partition : fleet.partitions()) {
            owned.merge(partition.route().owner(), partition.bytes(), Long::sum);
        }
        boolean full =
                fleet.storedBytes() >= FULL * Arrays.stream(fleet.rooms()).sum();
        if (observed.spec().shrinkEvicts()
                || fleet.nodes().stream().anyMatch(NodeView::evicting)
                || (full && rates.hasEvicted(builder))) {
            return Optional.empty();
        }
        return fleet.nodes().stream()
                .filter(node -> owned.getOrDefault(node.id(), 0L)
                        > observed.spec().storage(true).room(node.capacity()))
                .findFirst()
                .map(node -> "cannot turn backups on: they need half of each node's memory, and " + node.name()
                        + " has " + Humanize.bytes(owned.getOrDefault(node.id(), 0L)) + " in "
                        + Humanize.bytes((double) node.capacity().memory())
                        + "; " + Fit.remedy(fleet.storage(), "spec.nodes"));
    }
}

package dev.cachescale.operator.fleet.capacity;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Quota;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Versions;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides how much each node's own partitions may hold.
 *
 * <p>In a settled fleet that is the node's room. Three things change it:
 *
 * <ul>
 *   <li>After a failover, and until the fleet has settled, a node that took partitions over may fill all its memory.
 *   <li>While the fleet has more memory than it will keep, as during a replacement, it may grow only up to what it will
 *       keep. Otherwise the last moves would find no room.
 *   <li>If it holds more than that already, and may evict, every node evicts the same part of what it owns. Keys are
 *       spread by hash, so each node's coldest entries are the fleet's coldest.
 * </ul>
 */
public final class Quotas {
    /** The part of its capacity that a fleet may hold without being trimmed. The nodes' overdraft covers the excess. */
    private static final double TOLERATED = 1.01;

    /** A trim that frees nothing for this long is given up. Nodes of release 0.1.0 do not take part in one. */
    private static final long TRIM_TIMEOUT = 4 * SECOND;

    /** How long a trim that was given up is not begun again for the same goal. */
    private static final long TRIM_RETRY = 30 * SECOND;

    private record Goal(long capacity, List<String> members) {}

    private final RateTracker rates;
    private final EventRecorder events;
    private final Map<String, Quota> quotas = new HashMap<>();

    /** The growth limit of each node that is being trimmed. They stay fixed, since nodes report at different times. */
    private final Map<String, Long> trims = new HashMap<>();

    private boolean backupsAreNew;
    private long trimTo;
    private long lowestStored;
    private long loweredAt;
    private @Nullable Goal givenUp;
    private long givenUpAt;

    public Quotas(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    /** Null for a node that holds no data. */
    public @Nullable Quota of(String id) {
        return quotas.get(id);
    }

    /** Whether nodes are evicting down to a smaller size. */
    public boolean trimming() {
        return !trims.isEmpty();
    }

    /**
     * Works the quotas out anew.
     *
     * @param planned what the fleet can hold once it has the nodes that it should have; empty while that is undecided
     * @param held whether a shrink is held. The data is then trimmed only for backups that were turned on since.
     * @param settled whether the fleet has its nodes, and they their partitions
     */
    public void step(
            ObservedState observed, StateBuilder builder, OptionalLong planned, boolean held, boolean settled) {
        List<Member> members = builder.dataMembers();
        Storage storage = observed.spec().storage(builder.progress().backups());
        long[] memories = members.stream()
                .mapToLong(member -> rates.capacity(observed, member).memory())
                .toArray();
        long[] rooms = storage.rooms(memories);
        boolean unprotected = storage.backups()
                && IntStream.range(0, builder.partitions())
                        .anyMatch(p -> builder.route(p).backups().stream().noneMatch(Backup::inSync));
        long present = Arrays.stream(rooms).sum();
        long capacity = planned.orElse(present);
        if (observed.spec().paused()) {
            capacity = Math.max(capacity, present);
        }
        long stored = rates.storedBytes(builder.partitions());
        // The backups may be rebuilt before the replacement has come, while the heirs still own more than their room.
        Set<String> promotedOwners =
                unprotected || (storage.backups() && !settled) ? promotedOwners(builder) : Set.of();
        boolean tight = planned.isPresent() && builder.formed() && (capacity < present || unprotected);
        boolean limited = tight || (planned.isPresent() && !promotedOwners.isEmpty());
        rates.sampleOften(limited && stored > capacity / 4);
        backupsAreNew =
                unprotected && (backupsAreNew || !builder.base().progress().backups());
        boolean mayTrim = tight
                && (!held || backupsAreNew)
                && storage.evicts()
                && !observed.spec().paused()
                && (!unprotected || observed.spec().shrinkEvicts() || rates.hasEvicted(builder));
        trim(observed, builder, mayTrim, stored, capacity);
        quotas.clear();
        for (int n = 0; n < members.size(); n++) {
            String id = members.get(n).id();
            Long trim = trims.get(id);
            Optional<Long> grown = limited ? rates.grownBytes(id) : Optional.empty();
            // Each node may use all that is spare: one that owns little now may get most of the writes.
            Long growth = grown.isEmpty() ? null : grown.get() + Math.max(0, capacity - stored);
            quotas.put(
                    id,
                    trim != null
                            ? new Quota(memories[n], trim, true)
                            : new Quota(promotedOwners.contains(id) ? memories[n] : rooms[n], growth, false));
        }
    }

    /** The nodes that own a partition which they used to back up. */
    private static Set<String> promotedOwners(StateBuilder builder) {
        return IntStream.range(0, builder.partitions())
                .mapToObj(builder::route)
                .filter(route -> route.promoted() != Versions.NONE)
                .map(Route::owner)
                .collect(Collectors.toSet());
    }

    private void trim(ObservedState observed, StateBuilder builder, boolean mayTrim, long stored, long capacity) {
        if (!mayTrim || stored <= TOLERATED * capacity || capacity != trimTo) {
            trims.clear();
        }
        if (!mayTrim || stored <= TOLERATED * capacity) {
            return;
        }
        Goal goal = new Goal(
                capacity, builder.dataMembers().stream().map(Member::id).toList());
        if (trims.isEmpty() && (!goal.equals(givenUp) || observed.now() - givenUpAt >= TRIM_RETRY)) {
            begin(observed, builder, stored, capacity);
        } else if (stored < lowestStored - capacity / 1000) {
            lowestStored = stored;
            loweredAt = observed.now();
        } else if (trimming() && observed.now() - loweredAt >= TRIM_TIMEOUT) {
            trims.clear();
            givenUp = goal;
            givenUpAt = observed.now();
        }
    }

    private void begin(ObservedState observed, StateBuilder builder, long stored, long capacity) {
        Map<String, Long> owned = new HashMap<>();
        for (int p = 0; p < builder.partitions(); p++) {
            owned.merge(builder.route(p).owner(), rates.partition(p).bytes(), Long::sum);
        }
        double excess = 1 - (double) capacity / stored;
        owned.forEach((id, bytes) ->
                rates.grownBytes(id).ifPresent(grown -> trims.put(id, grown - (long) (excess * bytes))));
        trimTo = capacity;
        lowestStored = stored;
        loweredAt = observed.now();
        events.warn(
                "Evicting",
                "evicting the coldest " + Humanize.bytes(stored - capacity) + " of " + Humanize.bytes(stored)
                        + ", since the fleet is to hold " + Humanize.bytes(capacity)
                        + (builder.progress().backups() ? " beside the backups" : ""));
    }
}

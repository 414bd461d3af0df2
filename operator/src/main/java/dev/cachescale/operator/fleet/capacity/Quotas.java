package dev.cachescale.operator.fleet.capacity;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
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
 * Decides each node's {@link Quota}: how much its own partitions may hold.
 *
 * <p>In a settled fleet that is the node's {@linkplain Storage#rooms room}. Three things change it:
 *
 * <ul>
 *   <li>After a failover, and until the fleet has settled, a node whose backups were promoted may fill all its memory.
 *   <li>While the fleet has more memory than it will keep, as during a replacement, it may grow only up to what it will
 *       keep. Otherwise the last moves would find no room.
 *   <li>If it holds more than that already, and may evict, a {@link Trim} evicts the excess.
 * </ul>
 */
public final class Quotas {
    private final RateTracker rates;
    private final Trim trim;
    private final Map<String, Quota> quotas = new HashMap<>();

    /** Whether backups were turned on in this term, and are not all in sync yet. */
    private boolean backupsAreNew;

    public Quotas(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.trim = new Trim(rates, events);
    }

    /** Null for a node that holds no data. */
    public @Nullable Quota of(String id) {
        return quotas.get(id);
    }

    /** Whether nodes are evicting down to a smaller size. */
    public boolean trimming() {
        return trim.running();
    }

    /**
     * Recomputes every member's quota.
     *
     * @param planned what the fleet can hold once it has the nodes that it should have; empty while that is undecided
     * @param held whether a shrink is held. The data is then trimmed only for backups that were turned on since.
     * @param settled whether the fleet has its nodes, and no move or backup is left to make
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
        // Backups may be rebuilt before the replacement joins, while promoted owners still exceed their room.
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
        trim.step(builder, mayTrim, stored, capacity, observed.now());
        quotas.clear();
        for (int n = 0; n < members.size(); n++) {
            String id = members.get(n).id();
            Long trimLimit = trim.growthLimit(id);
            Optional<Long> grown = limited ? rates.grownBytes(id) : Optional.empty();
            // Each node may use all of the fleet's spare room: one that owns little now may get most of the writes.
            Long growth = grown.isEmpty() ? null : grown.get() + Math.max(0, capacity - stored);
            quotas.put(
                    id,
                    trimLimit != null
                            ? new Quota(memories[n], trimLimit, true)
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
}

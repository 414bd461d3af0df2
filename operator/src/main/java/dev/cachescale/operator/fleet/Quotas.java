package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.Words;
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
final class Quotas {
    /** The part of its capacity that a fleet may hold without being trimmed. The nodes' overdraft covers the excess. */
    private static final double TOLERATED = 1.01;

    /** A trim that frees nothing for this long is given up. Nodes of release 0.1.0 do not take part in one. */
    private static final long TRIM_PATIENCE = 4 * SECOND;

    /** How long a trim that was given up is not begun again for the same goal. */
    private static final long TRIM_AGAIN = 30 * SECOND;

    private record Goal(long capacity, List<String> members) {}

    private final Meter meter;
    private final Journal journal;
    private final Map<String, Quota> quotas = new HashMap<>();

    /** The growth limit of each node that is being trimmed. They stay fixed, since nodes report at different times. */
    private final Map<String, Long> trims = new HashMap<>();

    private boolean backupsAreNew;
    private long trimTo;
    private long lowestStored;
    private long loweredAt;
    private @Nullable Goal givenUp;
    private long givenUpAt;

    Quotas(Meter meter, Journal journal) {
        this.meter = meter;
        this.journal = journal;
    }

    /** Null for a node that holds no data. */
    @Nullable
    Quota of(String id) {
        return quotas.get(id);
    }

    /** Whether nodes are evicting down to a smaller size. */
    boolean trimming() {
        return !trims.isEmpty();
    }

    /**
     * Works the quotas out anew.
     *
     * @param planned what the fleet can hold once it has the nodes that it should have; empty while that is undecided
     * @param held whether a shrink is held. The data is then trimmed only for backups that were turned on since.
     * @param settled whether the fleet has its nodes, and they their partitions
     */
    void step(Scene scene, Draft draft, OptionalLong planned, boolean held, boolean settled) {
        List<Member> members = draft.holders();
        Storage storage = scene.spec().storage(draft.progress().backups());
        long[] memories = members.stream()
                .mapToLong(member -> meter.capacity(scene, member).memory())
                .toArray();
        long[] rooms = storage.rooms(memories);
        boolean unprotected = storage.backups()
                && IntStream.range(0, draft.partitions())
                        .anyMatch(p -> draft.route(p).backups().stream().noneMatch(Backup::inSync));
        long present = Arrays.stream(rooms).sum();
        long capacity = planned.orElse(present);
        if (scene.spec().paused()) {
            capacity = Math.max(capacity, present);
        }
        long stored = Arrays.stream(meter.sizes(draft.partitions())).sum();
        // The backups may be rebuilt before the replacement has come, while the heirs still own more than their room.
        Set<String> heirs = unprotected || (storage.backups() && !settled) ? heirs(draft) : Set.of();
        boolean tight = planned.isPresent() && draft.formed() && (capacity < present || unprotected);
        boolean limited = tight || (planned.isPresent() && !heirs.isEmpty());
        meter.hurry(limited && stored > capacity / 4);
        backupsAreNew =
                unprotected && (backupsAreNew || !draft.base().progress().backups());
        boolean mayTrim = tight
                && (!held || backupsAreNew)
                && storage.evicts()
                && !scene.spec().paused()
                && (!unprotected || scene.spec().shrinkEvicts() || meter.hasEvicted(draft));
        trim(scene, draft, mayTrim, stored, capacity);
        quotas.clear();
        for (int n = 0; n < members.size(); n++) {
            String id = members.get(n).id();
            Long trim = trims.get(id);
            Optional<Long> grown = limited ? meter.grown(id) : Optional.empty();
            // Each node may use all that is spare: one that owns little now may get most of the writes.
            Long growth = grown.isEmpty() ? null : grown.get() + Math.max(0, capacity - stored);
            quotas.put(
                    id,
                    trim != null
                            ? new Quota(memories[n], trim, true)
                            : new Quota(heirs.contains(id) ? memories[n] : rooms[n], growth, false));
        }
    }

    /** The nodes that own a partition which they used to back up. */
    private static Set<String> heirs(Draft draft) {
        return IntStream.range(0, draft.partitions())
                .mapToObj(draft::route)
                .filter(route -> route.promoted() != Versions.NONE)
                .map(Route::owner)
                .collect(Collectors.toSet());
    }

    private void trim(Scene scene, Draft draft, boolean mayTrim, long stored, long capacity) {
        if (!mayTrim || stored <= TOLERATED * capacity || capacity != trimTo) {
            trims.clear();
        }
        if (!mayTrim || stored <= TOLERATED * capacity) {
            return;
        }
        Goal goal = new Goal(capacity, draft.holders().stream().map(Member::id).toList());
        if (trims.isEmpty() && (!goal.equals(givenUp) || scene.now() - givenUpAt >= TRIM_AGAIN)) {
            begin(scene, draft, stored, capacity);
        } else if (stored < lowestStored - capacity / 1000) {
            lowestStored = stored;
            loweredAt = scene.now();
        } else if (trimming() && scene.now() - loweredAt >= TRIM_PATIENCE) {
            trims.clear();
            givenUp = goal;
            givenUpAt = scene.now();
        }
    }

    private void begin(Scene scene, Draft draft, long stored, long capacity) {
        Map<String, Long> owned = new HashMap<>();
        for (int p = 0; p < draft.partitions(); p++) {
            owned.merge(draft.route(p).owner(), meter.partition(p).bytes(), Long::sum);
        }
        double excess = 1 - (double) capacity / stored;
        owned.forEach((id, bytes) ->
                meter.grown(id).ifPresent(grown -> trims.put(id, grown - (long) (excess * bytes))));
        trimTo = capacity;
        lowestStored = stored;
        loweredAt = scene.now();
        journal.warn(
                "Evicting",
                "evicting the coldest " + Words.bytes(stored - capacity) + " of " + Words.bytes(stored)
                        + ", since the fleet is to hold " + Words.bytes(capacity)
                        + (draft.progress().backups() ? " beside the backups" : ""));
    }
}

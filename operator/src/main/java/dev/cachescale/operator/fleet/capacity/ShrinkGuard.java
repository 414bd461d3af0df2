package dev.cachescale.operator.fleet.capacity;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec.Pool;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.protocol.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a smaller size or capacity goes ahead, before any node is started or emptied for it.
 *
 * <p>While a shrink is held, the rest of the loop sees a spec in which the pools keep their nodes and their memory. So
 * updates, drains and repairs go on as if the shrink had not been asked for.
 */
public final class ShrinkGuard {
    /** How long a decision waits for fresh sizes. */
    private static final long WAIT_FOR_SIZES = 3 * SECOND;

    /** A shrink for which no plan was found is tried again when the data is down to this part of what it was. */
    private static final double RETRY_AT = 0.98;

    private static final String UNMEASURED = "cannot shrink yet: a node has not said how much it holds";

    /**
     * One pool as it is, and as it is to be.
     *
     * @param had the number of nodes that it has had, which a node that is being replaced or is lost does not change
     * @param memories the bytes for keys on each of its members
     * @param largest the most of those; while it has no member, of the last that it had
     */
    private record PoolSize(String name, int had, List<Long> memories, long largest, int wanted, long wantedMemory) {
        boolean fewer() {
            return wanted < had;
        }

        boolean smaller() {
            return wanted > 0 && largest > wantedMemory;
        }

        /** Its nodes' memory once the change is done. */
        LongStream atEnd() {
            return LongStream.generate(() -> wantedMemory).limit(wanted);
        }

        /** Its nodes' memory while a shrink is held. */
        LongStream kept() {
            return LongStream.generate(() -> Math.max(largest, wantedMemory)).limit(Math.max(had, wanted));
        }

        /** Its nodes' memory if the surplus ones went now, before any is added or replaced by a larger one. */
        LongStream atOnce() {
            return memories.stream()
                    .mapToLong(memory -> Math.min(memory, wantedMemory))
                    .sorted()
                    .limit(wanted);
        }
    }

    /** What a decision is about. Nothing limits the growth of a paused fleet, so it is judged again when it resumes. */
    private record Request(List<Long> sizes, Storage storage, boolean mayEvict, boolean paused) {}

    /** A member's memory for keys, its {@code capacity.memory} and its revision. */
    private record Model(long keyMemory, long memory, String revision) {}

    /** The planner's word that the leaving nodes cannot be emptied. */
    private record Refusal(String why, long stored, List<String> members) {}

    private final RateTracker rates;
    private final EventRecorder events;
    /** By pool, its largest member. It outlives the member, so that a pool of one is not made smaller by a crash. */
    private final Map<String, Model> models = new HashMap<>();

    /** The size of each pool whose removal is held. Its nodes cannot be replaced, and losing them must not end the hold. */
    private final Map<String, Integer> removedPools = new HashMap<>();

    private @Nullable Request request;
    private long requestedAt;
    private boolean begun;
    private @Nullable Refusal refusal;
    private @Nullable String held;
    private Map<String, Integer> heldNodes = Map.of();
    private Map<String, Pool> heldPools = Map.of();

    public ShrinkGuard(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    /**
     * Returns false while it waits for the partitions' sizes, and nothing may be decided about the fleet's nodes.
     *
     * @param requested with the spec as the user wrote it
     * @param autoscalerEvicts whether the autoscaler chose the main pool's size in the knowledge that it evicts
     * @param unplanned why the leaving nodes cannot be emptied, if the last plan found so
     */
    public boolean step(
            ObservedState requested, StateBuilder builder, boolean autoscalerEvicts, Optional<String> unplanned) {
        List<PoolSize> pools = pools(requested, builder);
        if (!builder.formed() || pools.stream().noneMatch(pool -> pool.fewer() || pool.smaller())) {
            reset(null);
            hold(requested, List.of(), false);
            return true;
        }
        Request next = request(requested, builder, pools, autoscalerEvicts);
        if (!next.equals(request)) {
            reset(next);
            requestedAt = requested.now();
            rates.requestLoads(requested.now());
        } else if (begun
                && !next.mayEvict()
                && unplanned.isPresent()
                && builder.dataMembers().stream().noneMatch(requested::stopping)) {
            begun = false;
            refusal = new Refusal(unplanned.get(), rates.storedBytes(builder.partitions()), ids(builder));
        }
        if (!begun
                && held == null
                && !rates.loadsAreFresh(requested, builder)
                && requested.now() - requestedAt < WAIT_FOR_SIZES) {
            return false;
        }
        decide(requested, builder, pools, next);
        return true;
    }

    /** The scene as the rest of the loop is to see it. */
    public ObservedState apply(ObservedState requested) {
        if (heldNodes.isEmpty() && heldPools.isEmpty()) {
            return requested;
        }
        List<Pool> pools = requested.spec().pools().stream()
                .map(pool -> heldPools.getOrDefault(pool.name(), pool))
                .toList();
        return new ObservedState(
                requested.now(),
                requested.spec().withPools(pools),
                requested.instances(),
                requested.sessions(),
                heldNodes);
    }

    /** Why the shrink waits, and what the user can do. */
    public Optional<String> held() {
        return Optional.ofNullable(held);
    }

    /** The bytes that the fleet can hold once it has the nodes that it should have. */
    public long capacity(ObservedState requested, StateBuilder builder) {
        LongStream memories =
                pools(requested, builder).stream().flatMapToLong(pool -> held == null ? pool.atEnd() : pool.kept());
        return Arrays.stream(
                        requested.spec().storage(builder.progress().backups()).rooms(memories.toArray()))
                .sum();
    }

    /** Whether a shrink is under way that evicts what does not fit. */
    public boolean evicts() {
        return begun && request != null && request.mayEvict();
    }

    private void reset(@Nullable Request next) {
        request = next;
        begun = false;
        refusal = null;
        held = null;
    }

    /** Once a shrink has begun, {@link Quotas} keeps the data from outgrowing it. */
    private void decide(ObservedState requested, StateBuilder builder, List<PoolSize> pools, Request wish) {
        long[] sizes = rates.sizes(builder.partitions());
        if (!begun) {
            Optional<String> obstacle = wish.mayEvict()
                    ? Optional.empty()
                    : obstacle(
                            requested, builder, pools, Fit.of(wish.storage(), sizes, memories(pools, PoolSize::atEnd)));
            begun = obstacle.isEmpty();
            if (begun || held == null || held.equals(UNMEASURED)) {
                // The first figures stay, so that a held shrink causes no more writes to the status.
                held = obstacle.orElse(null);
                obstacle.ifPresent(why -> events.warn("Held", why));
            }
        }
        if (!begun) {
            hold(requested, pools, true);
            return;
        }
        long[] atOnce = memories(pools, PoolSize::atOnce);
        boolean roomIsComing = Arrays.stream(atOnce).sum()
                < Arrays.stream(memories(pools, PoolSize::atEnd)).sum();
        boolean defers = roomIsComing && !Fit.of(wish.storage(), sizes, atOnce).fits();
        hold(requested, defers ? pools : List.of(), false);
    }

    private Optional<String> obstacle(ObservedState requested, StateBuilder builder, List<PoolSize> pools, Fit fit) {
        if (!rates.measuredAll(requested, builder)) {
            return Optional.of(UNMEASURED);
        }
        if (!fit.fits()) {
            String field = requested.spec().autoscaling() == null ? "spec.nodes" : "spec.autoscaling.maxNodes";
            return Optional.of("cannot shrink to " + describe(pools) + ": " + fit.shortage() + "; "
                    + Fit.remedy(fit.storage(), field));
        }
        // Undoing half of a change of capacity changes the members too, and that is no reason to try again.
        Refusal last = refusal;
        boolean stands = last != null
                && fit.stored() > RETRY_AT * last.stored()
                && (last.members().equals(ids(builder)) || pools.stream().anyMatch(PoolSize::smaller));
        return stands && last != null ? Optional.of(last.why()) : Optional.empty();
    }

    /** Keeps these pools at their number of nodes and, if asked, at the memory of their largest member. */
    private void hold(ObservedState requested, List<PoolSize> pools, boolean memoryToo) {
        Map<String, Integer> nodes = new HashMap<>();
        Map<String, Pool> kept = new HashMap<>();
        for (PoolSize pool : pools) {
            boolean inSpec = requested.spec().pool(pool.name()).isPresent();
            if (pool.fewer()) {
                nodes.put(pool.name(), inSpec ? pool.had() : pool.memories().size());
            }
            if (memoryToo && !inSpec) {
                removedPools.put(pool.name(), pool.had());
            }
            if (memoryToo && inSpec && pool.largest() > pool.wantedMemory()) {
                kept.put(
                        pool.name(),
                        withItsMemory(requested.spec().pool(pool.name()).orElseThrow()));
            }
        }
        heldNodes = nodes;
        heldPools = kept;
    }

    /** The pool with the memory of its largest member, and all else as the spec has it. */
    private Pool withItsMemory(Pool pool) {
        Model model = Objects.requireNonNull(models.get(pool.name()));
        Pool resized = pool.template().withMemory(model.memory());
        if (resized.capacity().memory() >= model.keyMemory()) {
            return resized;
        }
        // A spatial cache is to take more of the same memory. No new node would do, so the members stay as they are.
        Capacity capacity = new Capacity(
                model.keyMemory(), pool.capacity().network(), pool.capacity().cpu());
        return new Pool(
                pool.name(),
                pool.nodes(),
                capacity,
                pool.requests(),
                pool.settings(),
                model.revision(),
                pool.template());
    }

    private Optional<Model> model(ObservedState observed, Member member) {
        String revision =
                Objects.requireNonNull(observed.instances().get(member.name())).revision();
        return rates.usage(member.id())
                .map(usage ->
                        new Model(usage.maxMemory(), Math.max(usage.capacityMemory(), usage.maxMemory()), revision));
    }

    private List<PoolSize> pools(ObservedState requested, StateBuilder builder) {
        Set<String> names = new LinkedHashSet<>();
        requested.spec().pools().forEach(pool -> names.add(pool.name()));
        builder.dataMembers().forEach(member -> names.add(requested.poolName(member.name())));
        removedPools
                .keySet()
                .removeIf(name -> held == null || requested.spec().pool(name).isPresent());
        names.addAll(removedPools.keySet());
        models.keySet().retainAll(names);
        List<PoolSize> pools = new ArrayList<>();
        for (String name : names) {
            List<Long> memories = members(requested, builder, name)
                    .map(member -> rates.capacity(requested, member).memory())
                    .toList();
            members(requested, builder, name)
                    .flatMap(member -> model(requested, member).stream())
                    .max(Comparator.comparingLong(Model::keyMemory))
                    .ifPresent(model -> models.put(name, model));
            Model model = models.get(name);
            pools.add(new PoolSize(
                    name,
                    Math.max(
                            removedPools.getOrDefault(name, 0),
                            builder.progress().reached().getOrDefault(name, memories.size())),
                    memories,
                    model == null ? 0 : model.keyMemory(),
                    requested.wanted(builder.progress(), name),
                    requested
                            .spec()
                            .pool(name)
                            .map(pool -> pool.capacity().memory())
                            .orElse(0L)));
        }
        return pools;
    }

    /** The autoscaler's leave to evict covers the main pool's number of nodes, and nothing else. */
    private static Request request(
            ObservedState requested, StateBuilder builder, List<PoolSize> pools, boolean autoscalerEvicts) {
        Storage storage = requested.spec().storage(builder.progress().backups());
        boolean onlyMain = pools.stream()
                .noneMatch(
                        pool -> pool.smaller() || (pool.fewer() && !pool.name().equals(Pool.MAIN)));
        return new Request(
                Arrays.stream(memories(pools, PoolSize::atEnd)).boxed().toList(),
                storage,
                storage.evicts() && (requested.spec().shrinkEvicts() || (autoscalerEvicts && onlyMain)),
                requested.spec().paused());
    }

    private static String describe(List<PoolSize> pools) {
        String nodes = Humanize.count(pools.stream().mapToInt(PoolSize::wanted).sum(), "node");
        return pools.stream()
                .filter(PoolSize::smaller)
                .findFirst()
                .map(pool -> nodes + (pools.size() == 1 ? " of " : ", some of ") + Humanize.bytes(pool.wantedMemory()))
                .orElse(nodes);
    }

    private static long[] memories(List<PoolSize> pools, Function<PoolSize, LongStream> of) {
        return pools.stream().flatMapToLong(of).toArray();
    }

    /** A member whose instance is gone is in no pool that is known. */
    private static Stream<Member> members(ObservedState observed, StateBuilder builder, String pool) {
        return builder.dataMembers().stream()
                .filter(member -> observed.instances().containsKey(member.name())
                        && observed.poolName(member.name()).equals(pool));
    }

    private static List<String> ids(StateBuilder builder) {
        return builder.dataMembers().stream().map(Member::id).toList();
    }
}

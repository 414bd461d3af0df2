package dev.cachescale.operator.fleet.capacity;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec.Pool;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.protocol.Member;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a <em>shrink</em>, to fewer nodes or to less memory, goes ahead, before any node is started or
 * emptied for it. A shrink is <em>held</em> while the data would not fit and the spec does not let it evict.
 *
 * <p>While a shrink is held, the rest of the loop sees a spec in which the pools keep their nodes and their memory. So
 * updates, drains and repairs go on as if the shrink had not been asked for.
 */
public final class ShrinkGuard {
    /** How long a decision waits for fresh sizes. */
    private static final long WAIT_FOR_SIZES = 3 * SECOND;

    /** A shrink for which no plan was found is tried again when the data is down to this fraction of what it was. */
    private static final double RETRY_AT = 0.98;

    private static final String UNMEASURED = "cannot shrink yet: a node has not said how much it holds";

    /** The shrink that is being judged. Nothing limits a paused fleet's growth, so resuming makes it a new request. */
    private record Request(List<Long> sizes, Storage storage, boolean mayEvict, boolean paused) {}

    /** The balancer's finding that the leaving nodes cannot be emptied, with the bytes and members that it was for. */
    private record FailedPlan(String why, long stored, List<String> members) {}

    private final RateTracker rates;
    private final EventRecorder events;
    private final PoolHistory history;

    private @Nullable Request request;
    private long requestedAt;
    private boolean begun;
    private @Nullable FailedPlan failedPlan;
    private @Nullable String held;
    private Map<String, Integer> heldNodes = Map.of();
    private Map<String, Pool> heldPools = Map.of();

    public ShrinkGuard(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
        this.history = new PoolHistory(rates);
    }

    /**
     * Judges the shrink that the spec asks for, if any.
     *
     * @param requested the observation with the spec as the user wrote it
     * @param autoscalerEvicts whether the autoscaler chose the main pool's size knowing that it evicts
     * @param planFailure why the leaving nodes cannot be emptied, if the last plan found so
     * @return the bytes that the fleet can hold once it has the nodes that it should have. Empty while the partitions'
     *     sizes are awaited; nothing may be decided about the fleet's nodes meanwhile.
     */
    public OptionalLong step(
            ObservedState requested, StateBuilder builder, boolean autoscalerEvicts, Optional<String> planFailure) {
        history.update(requested, builder, held != null);
        List<PoolSize> pools = history.sizes(requested, builder);
        if (!builder.formed() || pools.stream().noneMatch(pool -> pool.fewerNodes() || pool.smallerNodes())) {
            reset(null);
            hold(requested, List.of(), false);
            return capacity(requested, builder, pools);
        }
        Request next = request(requested, builder, pools, autoscalerEvicts);
        if (!next.equals(request)) {
            reset(next);
            requestedAt = requested.now();
            rates.requestLoads(requested.now());
        } else if (begun
                && !next.mayEvict()
                && planFailure.isPresent()
                && builder.dataMembers().stream().noneMatch(requested::stopping)) {
            begun = false;
            failedPlan = new FailedPlan(planFailure.get(), rates.storedBytes(builder.partitions()), ids(builder));
        }
        if (!begun
                && held == null
                && !rates.loadsAreFresh(requested, builder)
                && requested.now() - requestedAt < WAIT_FOR_SIZES) {
            return OptionalLong.empty();
        }
        decide(requested, builder, pools, next);
        return capacity(requested, builder, pools);
    }

    /** The observation as the rest of the loop is to see it: with the old sizes while a shrink waits. */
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

    /** Whether a shrink is under way that evicts what does not fit. */
    public boolean evicts() {
        return begun && request != null && request.mayEvict();
    }

    private void reset(@Nullable Request next) {
        request = next;
        begun = false;
        failedPlan = null;
        held = null;
    }

    /**
     * Begins or holds the shrink. Once begun it is not judged again, since {@link Quotas} keeps the data from
     * outgrowing it. If other nodes are to be added or enlarged too, surplus nodes stay until the data fits without
     * them.
     */
    private void decide(ObservedState requested, StateBuilder builder, List<PoolSize> pools, Request next) {
        long[] sizes = rates.sizes(builder.partitions());
        if (!begun) {
            Optional<String> holdReason = next.mayEvict()
                    ? Optional.empty()
                    : holdReason(
                            requested,
                            builder,
                            pools,
                            Fit.of(next.storage(), sizes, memories(pools, PoolSize::afterChange)));
            begun = holdReason.isEmpty();
            if (begun || held == null || held.equals(UNMEASURED)) {
                // The first figures stay, so that a held shrink causes no more writes to the status.
                held = holdReason.orElse(null);
                holdReason.ifPresent(why -> events.warn("Held", why));
            }
        }
        if (!begun) {
            hold(requested, pools, true);
            return;
        }
        long[] ifShrunkFirst = memories(pools, PoolSize::ifShrunkFirst);
        boolean roomIsComing = Arrays.stream(ifShrunkFirst).sum()
                < Arrays.stream(memories(pools, PoolSize::afterChange)).sum();
        boolean defers =
                roomIsComing && !Fit.of(next.storage(), sizes, ifShrunkFirst).fits();
        hold(requested, defers ? pools : List.of(), false);
    }

    private Optional<String> holdReason(ObservedState requested, StateBuilder builder, List<PoolSize> pools, Fit fit) {
        if (!rates.measuredAll(requested, builder)) {
            return Optional.of(UNMEASURED);
        }
        if (!fit.fits()) {
            String field = requested.spec().autoscaling() == null ? "spec.nodes" : "spec.autoscaling.maxNodes";
            return Optional.of("cannot shrink to " + describe(pools) + ": " + fit.shortage() + "; "
                    + Fit.remedy(fit.storage(), field));
        }
        // Holding a half-done change of memory replaces members too, so in that case new members are no reason to
        // retry.
        FailedPlan last = failedPlan;
        boolean stands = last != null
                && fit.stored() > RETRY_AT * last.stored()
                && (last.members().equals(ids(builder)) || pools.stream().anyMatch(PoolSize::smallerNodes));
        return stands && last != null ? Optional.of(last.why()) : Optional.empty();
    }

    /**
     * Keeps these pools at their number of nodes and, with {@code memoryToo}, at the memory of their largest member.
     */
    private void hold(ObservedState requested, List<PoolSize> pools, boolean memoryToo) {
        Map<String, Integer> nodes = new HashMap<>();
        Map<String, Pool> kept = new HashMap<>();
        for (PoolSize pool : pools) {
            boolean inSpec = requested.spec().pool(pool.name()).isPresent();
            if (pool.fewerNodes()) {
                nodes.put(pool.name(), inSpec ? pool.reached() : pool.memories().size());
            }
            if (memoryToo && !inSpec) {
                history.holdRemoval(pool);
            }
            if (memoryToo && inSpec && pool.largestMemory() > pool.wantedMemory()) {
                kept.put(
                        pool.name(),
                        pool.withPresentMemory(
                                requested.spec().pool(pool.name()).orElseThrow()));
            }
        }
        heldNodes = nodes;
        heldPools = kept;
    }

    private OptionalLong capacity(ObservedState requested, StateBuilder builder, List<PoolSize> pools) {
        long[] memories = memories(pools, held == null ? PoolSize::afterChange : PoolSize::whileHeld);
        return OptionalLong.of(Arrays.stream(
                        requested.spec().storage(builder.progress().backups()).rooms(memories))
                .sum());
    }

    /** The autoscaler's permission to evict covers fewer nodes in the main pool, and no other kind of shrink. */
    private static Request request(
            ObservedState requested, StateBuilder builder, List<PoolSize> pools, boolean autoscalerEvicts) {
        Storage storage = requested.spec().storage(builder.progress().backups());
        boolean onlyMain = pools.stream()
                .noneMatch(pool -> pool.smallerNodes()
                        || (pool.fewerNodes() && !pool.name().equals(Pool.MAIN)));
        return new Request(
                Arrays.stream(memories(pools, PoolSize::afterChange)).boxed().toList(),
                storage,
                storage.evicts() && (requested.spec().shrinkEvicts() || (autoscalerEvicts && onlyMain)),
                requested.spec().paused());
    }

    private static String describe(List<PoolSize> pools) {
        String nodes = Humanize.count(pools.stream().mapToInt(PoolSize::wanted).sum(), "node");
        return pools.stream()
                .filter(PoolSize::smallerNodes)
                .findFirst()
                .map(pool -> nodes + (pools.size() == 1 ? " of " : ", some of ") + Humanize.bytes(pool.wantedMemory()))
                .orElse(nodes);
    }

    private static long[] memories(List<PoolSize> pools, Function<PoolSize, LongStream> of) {
        return pools.stream().flatMapToLong(of).toArray();
    }

    private static List<String> ids(StateBuilder builder) {
        return builder.dataMembers().stream().map(Member::id).toList();
    }
}

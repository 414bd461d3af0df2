package dev.cachescale.operator.fleet.capacity;

import dev.cachescale.operator.fleet.capacity.PoolSize.NodeSize;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.protocol.Member;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Remembers how large each pool has been, so that losing its nodes in a fault does not end a held shrink. */
final class PoolHistory {
    private final RateTracker rates;

    /** By pool, its largest member. The entry outlives the member, so that a crash does not shrink a pool of one. */
    private final Map<String, NodeSize> largest = new HashMap<>();

    /** The number of nodes of each pool whose removal from the spec is held. Such nodes cannot be replaced. */
    private final Map<String, Integer> heldRemovals = new HashMap<>();

    PoolHistory(RateTracker rates) {
        this.rates = rates;
    }

    /** Keeps a pool that the spec no longer has among the {@link #sizes}, for as long as the shrink is held. */
    void holdRemoval(PoolSize pool) {
        heldRemovals.put(pool.name(), pool.reached());
    }

    /** Records the present members, and forgets the pools that are gone for good. */
    void update(ObservedState requested, StateBuilder builder, boolean shrinkHeld) {
        heldRemovals
                .keySet()
                .removeIf(name -> !shrinkHeld || requested.spec().pool(name).isPresent());
        Set<String> names = names(requested, builder);
        largest.keySet().retainAll(names);
        for (String name : names) {
            members(requested, builder, name)
                    .flatMap(member -> sizeOf(requested, member).stream())
                    .max(Comparator.comparingLong(NodeSize::keyMemory))
                    .ifPresent(size -> largest.put(name, size));
        }
    }

    /** The pools of the spec, then those that were removed from it. Changes nothing. */
    List<PoolSize> sizes(ObservedState requested, StateBuilder builder) {
        return names(requested, builder).stream()
                .map(name -> size(requested, builder, name))
                .toList();
    }

    private PoolSize size(ObservedState requested, StateBuilder builder, String name) {
        List<Long> memories = members(requested, builder, name)
                .map(member -> rates.capacity(requested, member).memory())
                .toList();
        int reached = builder.progress().reached().getOrDefault(name, memories.size());
        return new PoolSize(
                name,
                Math.max(heldRemovals.getOrDefault(name, 0), reached),
                memories,
                largest.get(name),
                requested.wanted(builder.progress(), name),
                requested
                        .spec()
                        .pool(name)
                        .map(pool -> pool.capacity().memory())
                        .orElse(0L));
    }

    private Set<String> names(ObservedState requested, StateBuilder builder) {
        Set<String> names = new LinkedHashSet<>();
        requested.spec().pools().forEach(pool -> names.add(pool.name()));
        builder.dataMembers().forEach(member -> names.add(requested.poolName(member.name())));
        names.addAll(heldRemovals.keySet());
        return names;
    }

    private Optional<NodeSize> sizeOf(ObservedState observed, Member member) {
        String revision =
                Objects.requireNonNull(observed.instances().get(member.name())).revision();
        return rates.usage(member.id())
                .map(usage ->
                        new NodeSize(usage.maxMemory(), Math.max(usage.capacityMemory(), usage.maxMemory()), revision));
    }

    /** Leaves out a member whose instance is gone, since its pool is unknown. */
    private static Stream<Member> members(ObservedState observed, StateBuilder builder, String pool) {
        return builder.dataMembers().stream()
                .filter(member -> observed.instances().containsKey(member.name())
                        && observed.poolName(member.name()).equals(pool));
    }
}

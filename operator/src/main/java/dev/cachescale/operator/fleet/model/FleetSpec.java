package dev.cachescale.operator.fleet.model;

import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.plan.rollout.RolloutPlanner;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.spatial.FocusPolicy;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.NodeSettings;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What the user wants, valid and with every default filled in.
 *
 * @param generation the resource's generation, which the status echoes
 * @param pools the main pool first
 * @param window {@code rebalance.window}
 * @param consolidate whether {@code placement.strategy} is {@code Consolidate}
 * @param sites each pool's nodes are spread evenly over these; empty for any
 * @param shrinkEvicts whether {@code shrink} is {@code Evict}
 * @param paused no node is added or removed and nothing is rebalanced. Faults are still repaired, and a node that is
 *     told to stop is still emptied.
 */
public record FleetSpec(
        long generation,
        int partitions,
        List<Pool> pools,
        BalancePolicy rebalance,
        Duration window,
        @Nullable ScalingPolicy autoscaling,
        boolean consolidate,
        List<String> sites,
        boolean shrinkEvicts,
        boolean paused,
        @Nullable FocusPolicy spatial) {

    public FleetSpec {
        pools = List.copyOf(pools);
        sites = List.copyOf(sites);
        if (pools.isEmpty() || !pools.get(0).name().equals(Pool.MAIN)) {
            throw new IllegalArgumentException("the main pool must come first");
        }
    }

    /**
     * Nodes of one kind.
     *
     * @param nodes with autoscaling, only the main pool's starting size
     * @param requests the resources that one instance requests of its host
     * @param settings sent to running nodes when they change. The loop reads backups and eviction from the main pool's.
     * @param revision opaque; an instance of another revision is replaced
     */
    public record Pool(
            String name,
            int nodes,
            Capacity capacity,
            HostView.Requests requests,
            NodeSettings settings,
            String revision,
            Template template) {
        /** The name of the pool that {@code spec.nodes} and the autoscaler size. */
        public static final String MAIN = NodeView.MAIN_POOL;
    }

    /** The part of the resource that a pool was made from, so that a held shrink can remake it with more memory. */
    public interface Template {
        /** Its {@code capacity.memory}, of which a spatial cache may take a part. */
        long memory();

        /** The same pool with another {@code capacity.memory}, and so another revision. */
        Pool withMemory(long memory);
    }

    public FleetSpec withPools(List<Pool> next) {
        return new FleetSpec(
                generation,
                partitions,
                next,
                rebalance,
                window,
                autoscaling,
                consolidate,
                sites,
                shrinkEvicts,
                paused,
                spatial);
    }

    public Pool main() {
        return pools.get(0);
    }

    /** How the fleet keeps its entries, with or without backups. */
    public Storage storage(boolean backups) {
        return new Storage(backups, main().settings().policy() != Eviction.NONE);
    }

    /** Why an instance must be replaced under this spec, if it must. */
    public Optional<String> whyOutdated(Instance instance) {
        return RolloutPlanner.whyOutdated(instance, pool(instance.pool()).map(Pool::revision), sites);
    }

    public Optional<Pool> pool(String name) {
        return pools.stream().filter(pool -> pool.name().equals(name)).findFirst();
    }
}

package dev.cachescale.operator.spec;

import dev.cachescale.crds.Autoscaling;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Durations;
import dev.cachescale.crds.Placement;
import dev.cachescale.crds.Topology;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.operator.plan.scale.Schedule;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.SiteLink;
import java.util.List;

/** Maps an admitted spec to the loop's. */
public final class FleetSpecs {
    private FleetSpecs() {}

    /**
     * Maps the spec.
     *
     * @param passwordDigests of the passwords that clients may use; empty for no authentication
     * @param operatorImage what an empty {@code spec.image} stands for
     */
    public static FleetSpec of(
            long generation, CacheClusterSpec spec, List<String> passwordDigests, String operatorImage) {
        List<FleetSpec.Pool> pools = NodePool.all(spec).stream()
                .map(pool -> pool(pool, passwordDigests, operatorImage))
                .toList();
        Autoscaling autoscaling = spec.autoscaling();
        Topology topology = spec.topology();
        return new FleetSpec(
                generation,
                spec.partitions(),
                pools,
                new BalancePolicy(
                        BalancePolicy.Strategy.valueOf(
                                spec.rebalance().strategy().name()),
                        spec.rebalance().tolerancePercent()),
                Durations.parse(spec.rebalance().window()),
                autoscaling == null ? null : scaling(autoscaling, pools.get(0).capacity()),
                spec.placement().strategy() == Placement.Strategy.CONSOLIDATE,
                topology == null || topology.sites() == null ? List.of() : topology.sites(),
                spec.shrink() == CacheClusterSpec.Shrink.EVICT,
                spec.paused(),
                spec.spatial() == null ? null : SpatialSpecs.policy(spec.spatial()));
    }

    private static FleetSpec.Pool pool(NodePool pool, List<String> passwordDigests, String operatorImage) {
        CacheClusterSpec spec = pool.spec();
        var capacity = pool.capacity();
        NodeSettings settings = new NodeSettings(
                passwordDigests,
                Eviction.valueOf(spec.eviction().name()),
                capacity.networkBytes(),
                capacity.enforceNetwork(),
                spec.migration().busyPercent(),
                spec.migration().floorPercent(),
                spec.backups(),
                spec.autoscaling() != null && spec.autoscaling().sizeBy() == Autoscaling.SizeBy.HIT_RATIO,
                hotKeys(spec));
        return new FleetSpec.Pool(
                pool.name(),
                pool.nodes(),
                new Capacity(
                        SpatialSpecs.keyMemory(spec.spatial(), capacity.memoryBytes()),
                        capacity.networkBytes(),
                        capacity.cores()),
                new HostView.Requests(
                        NodeRuntime.containerBytes(capacity.memoryBytes(), capacity.shards()), pool.cpuRequest()),
                spec.evictKeys() == CacheClusterSpec.EvictKeys.WITH_TTL ? settings.evictingOnlyWithTtl() : settings,
                pool.revision(operatorImage),
                new PoolTemplate(pool, passwordDigests, operatorImage));
    }

    private record PoolTemplate(NodePool pool, List<String> passwordDigests, String operatorImage)
            implements FleetSpec.Template {
        @Override
        public long memory() {
            return pool.capacity().memoryBytes();
        }

        @Override
        public FleetSpec.Pool withMemory(long memory) {
            return FleetSpecs.pool(pool.withMemory(memory), passwordDigests, operatorImage);
        }

        /** Leaves out the spec and the digests, which do not belong in a log. */
        @Override
        public String toString() {
            return "PoolTemplate[" + memory() + " bytes]";
        }
    }

    private static HotKeys hotKeys(CacheClusterSpec spec) {
        Topology topology = spec.topology();
        List<SiteLink> links = topology == null || topology.links() == null
                ? List.of()
                : topology.links().stream()
                        .map(link -> new SiteLink(
                                link.from(),
                                link.to(),
                                Durations.parse(link.latency()).toNanos() / 1000))
                        .toList();
        return new HotKeys(
                spec.hotKeys().enabled(),
                Durations.parse(spec.hotKeys().window()).toMillis(),
                Durations.parse(spec.hotKeys().grace()).toMillis(),
                topology == null
                        ? HotKeys.Placement.NEAREST
                        : HotKeys.Placement.valueOf(topology.copyPlacement().name()),
                links);
    }

    private static ScalingPolicy scaling(Autoscaling spec, Capacity capacity) {
        List<Schedule> schedules = spec.schedules() == null
                ? List.of()
                : spec.schedules().stream()
                        .map(each -> Schedule.of(
                                each.cron(), each.timeZone(), Durations.parse(each.duration()), each.minNodes()))
                        .toList();
        return new ScalingPolicy(
                capacity,
                spec.minNodes(),
                spec.maxNodes(),
                spec.targetMemoryPercent(),
                spec.targetNetworkPercent(),
                spec.targetCpuPercent(),
                Durations.parse(spec.window()),
                Durations.parse(spec.scaleDownDelay()),
                ScalingPolicy.SizeBy.valueOf(spec.sizeBy().name()),
                spec.hitGainPercent(),
                ScalingPolicy.Mode.valueOf(spec.mode().name()),
                schedules);
    }
}

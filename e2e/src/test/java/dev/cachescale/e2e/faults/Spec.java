package dev.cachescale.e2e.faults;

import dev.cachescale.operator.fleet.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.NodeSettings;
import java.time.Duration;
import java.util.List;

/** The fields of a spec that tests edit. */
final class Spec {
    static final long MIB = 1 << 20;

    int partitions = 8;
    int nodes = 3;
    int largeNodes;
    int shards = 1;
    int backups;
    long memory = 8 * MIB;
    long network = 125_000_000;
    boolean enforceNetwork;
    String revision = "first";
    Duration window = Duration.ofSeconds(10);
    ScalingPolicy autoscaling;
    boolean sampleKeys;
    boolean consolidate;
    List<String> sites = List.of();
    boolean paused;

    Capacity capacity() {
        return new Capacity(memory, network, shards);
    }

    FleetSpec resolve(long generation) {
        NodeSettings settings = new NodeSettings(
                List.of(),
                Eviction.S3FIFO,
                network,
                enforceNetwork,
                80,
                8,
                backups,
                sampleKeys,
                new HotKeys(true, 1000, 2000, HotKeys.Placement.NEAREST, List.of()));
        HostView.Requests requests = new HostView.Requests(memory, 0.1);
        var main = new FleetSpec.Pool("", nodes, capacity(), requests, settings, revision);
        var large = new FleetSpec.Pool(
                "large", largeNodes, new Capacity(2 * memory, network, shards), requests, settings, revision);
        return new FleetSpec(
                generation,
                partitions,
                largeNodes == 0 ? List.of(main) : List.of(main, large),
                new BalancePolicy(BalancePolicy.Strategy.HOTSPOT, 10),
                window,
                autoscaling,
                consolidate,
                sites,
                paused,
                null);
    }
}

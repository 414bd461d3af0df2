package dev.cachescale.e2e.faults;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.balance.BalancePolicy;
import dev.cachescale.operator.plan.place.HostView;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.NodeSettings;
import java.time.Duration;
import java.util.List;

/** The fields of a spec that tests edit. */
final class Spec {
    static final long MIB = 1 << 20;
    private static final String LEVEL_PREFIX = "level-";

    int partitions = 8;
    int nodes = 3;
    int largeNodes;
    int largeTimes = 2;
    int shards = 1;
    int backups;
    long memory = 8 * MIB;
    /** The part of the memory that is for keys, as if a spatial cache had the rest. */
    double keyShare = 1;

    long network = 125_000_000;
    boolean enforceNetwork;
    String revision = "first";
    Duration window = Duration.ofSeconds(10);
    ScalingPolicy autoscaling;
    boolean sampleKeys;
    boolean consolidate;
    List<String> sites = List.of();
    Eviction eviction = Eviction.S3FIFO;
    boolean onlyWithTtl;
    boolean shrinkEvicts;
    boolean paused;

    Capacity capacity() {
        return new Capacity(memory, network, shards);
    }

    /** The bytes that a node with so much memory may own in this fleet. */
    long room(long nodeMemory) {
        long others = memory * nodes + memory * largeTimes * largeNodes - nodeMemory;
        return backups == 0 ? nodeMemory : Math.min(nodeMemory, others) / 2;
    }

    long capacityBytes() {
        return nodes * room(memory) + largeNodes * room(largeTimes * memory);
    }

    FleetSpec resolve(long generation) {
        NodeSettings settings = new NodeSettings(
                List.of(),
                eviction,
                network,
                enforceNetwork,
                80,
                8,
                backups,
                sampleKeys,
                new HotKeys(true, 1000, 2000, HotKeys.Placement.NEAREST, List.of()));
        settings = onlyWithTtl ? settings.evictingOnlyWithTtl() : settings;
        var main = new Template("", nodes, capacity(), settings, revision, keyShare).withMemory(memory);
        var large = new Template("large", largeNodes, capacity(), settings, revision, keyShare)
                .withMemory(largeTimes * memory);

        return new FleetSpec(
                generation,
                partitions,
                largeNodes == 0 ? List.of(main) : List.of(main, large),
                new BalancePolicy(BalancePolicy.Strategy.HOTSPOT, 10),
                window,
                autoscaling,
                consolidate,
                sites,
                shrinkEvicts,
                paused,
                null);
    }

    /** The part of a pool's revision that tests set. The rest names its capacity. */
    static String image(FleetSpec.Pool pool) {
        return ((Template) pool.template()).image();
    }

    /** The name of an image whose nodes have that format level. */
    static String imageOfLevel(int level) {
        return LEVEL_PREFIX + level;
    }

    static int formatLevel(FleetSpec.Pool pool) {
        String image = image(pool);
        return image.startsWith(LEVEL_PREFIX)
                ? Integer.parseInt(image.substring(LEVEL_PREFIX.length()))
                : FormatLevel.CURRENT;
    }

    private record Template(
            String name, int nodes, Capacity capacity, NodeSettings settings, String image, double keyShare)
            implements FleetSpec.Template {
        @Override
        public long memory() {
            return capacity.memory();
        }

        @Override
        public FleetSpec.Pool withMemory(long memory) {
            Capacity resized = new Capacity(memory, capacity.network(), capacity.cpu());
            return new FleetSpec.Pool(
                    name,
                    nodes,
                    new Capacity((long) (keyShare * memory), capacity.network(), capacity.cpu()),
                    new HostView.Requests(memory, 0.1),
                    settings,
                    image + "/" + memory + "/" + capacity.cpu() + "/" + keyShare,
                    new Template(name, nodes, resized, settings, image, keyShare));
        }
    }
}

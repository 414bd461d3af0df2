package dev.cachescale.node.feature.spatial;

import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ResourceUse;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.spi.FeatureFactory;
import dev.cachescale.node.spi.FeatureReport;
import dev.cachescale.node.spi.Metric;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.Sync;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The spatial cache as a feature of a node. A node without such a cache has the feature too: see {@link SpatialShard}. */
public final class SpatialFeature implements Feature {
    private final @Nullable SpatialNode spatial;

    private SpatialFeature(@Nullable SpatialNode spatial) {
        this.spatial = spatial;
    }

    public static FeatureFactory factory(@Nullable SpatialSetup setup) {
        if (setup == null) {
            return node -> new SpatialFeature(null);
        }
        return new FeatureFactory() {
            @Override
            public Feature create(NodeContext node) {
                return new SpatialFeature(new SpatialNode(setup, node, node.buffers(), node.clock()));
            }

            @Override
            public long reservedBytes(long memory) {
                return setup.settings().share(memory);
            }
        };
    }

    @Override
    public ShardFeature attach(ShardContext shard) {
        return new SpatialShard(shard.node(), spatial, shard.index(), shard.links(), shard.scheduler());
    }

    @Override
    public void sync(@Nullable Sync orders, FeatureReport report) {
        if (spatial != null) {
            report.spatial(spatial.sync(orders == null ? null : orders.spatial()));
        }
    }

    @Override
    public ResourceUse use() {
        if (spatial == null) {
            return ResourceUse.NONE;
        }
        SpatialReport.Totals totals = spatial.totals();
        return new ResourceUse(totals.usedMemory(), totals.fetchedBytes(), spatial.cpuNanos());
    }

    @Override
    public List<Metric> metrics() {
        if (spatial == null) {
            return List.of();
        }
        Supplier<SpatialReport.Totals> totals = spatial::totals;
        return List.of(
                Metric.gauge(
                        "spatial.used.bytes",
                        "Cached objects and their index",
                        () -> totals.get().usedMemory()),
                Metric.gauge(
                        "spatial.capacity.bytes",
                        "The spatial share of memory",
                        () -> totals.get().maxMemory()),
                Metric.counter(
                        "spatial.queries",
                        "Box queries that the node ran",
                        () -> totals.get().queries()),
                Metric.counter(
                        "spatial.covered.queries",
                        "Those that needed no fetch",
                        () -> totals.get().coveredQueries()),
                Metric.counter(
                        "spatial.fetches",
                        "Statements sent to the database",
                        () -> totals.get().fetches()),
                Metric.counter(
                        "spatial.fetched.objects",
                        "Rows read from it",
                        () -> totals.get().fetchedObjects()),
                Metric.counter(
                        "spatial.evictions", "Tiles evicted", () -> totals.get().evictions()));
    }

    @Override
    public void close() {
        if (spatial != null) {
            spatial.close();
        }
    }
}

package dev.cachescale.node.shard;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.feature.hotkeys.CopyDirectory;
import dev.cachescale.node.feature.spatial.SpatialNode;
import dev.cachescale.node.feature.spatial.SpatialSetup;
import dev.cachescale.node.lease.Lease;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.ShardQueues;
import dev.cachescale.node.replication.Pacer;
import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** All that a node's shards have in common. Any thread may read it; {@link NodeControl} alone sets table and settings. */
final class NodeContext implements NodeView {
    static final int MAX_CONNECTIONS = 10_000;

    final Identity identity;
    final int shardCount;
    final Clock clock;
    final Lease lease;
    final Owners owners;
    final CopyDirectory directory;
    final ShardQueues queues;
    final Bandwidth bandwidth;
    final Pacer pacer;
    final StoreBudget storeBudget;
    final BufferBudget buffers;
    final @Nullable SpatialNode spatial;
    final List<Shard> shards = new CopyOnWriteArrayList<>();
    final AtomicInteger connections = new AtomicInteger();
    final AtomicLong connectionsReceived = new AtomicLong();
    final AtomicLong connectionsRejected = new AtomicLong();
    volatile IndexedTable table = IndexedTable.of(RoutingTable.NONE);
    volatile NodeSettings settings = NodeSettings.DEFAULTS;
    volatile boolean stopping;
    private final long startedAt;

    NodeContext(Identity identity, int shardCount, Clock clock, @Nullable SpatialSetup setup) {
        this.identity = identity;
        this.shardCount = shardCount;
        this.clock = clock;
        startedAt = clock.nanos();
        lease = new Lease(startedAt);
        owners = new Owners(identity.id(), identity.partitions());
        directory = new CopyDirectory(
                identity.partitions(),
                shardCount,
                identity.hashSeed(),
                counter -> sum(shard -> counter.applyAsLong(shard.counters())));
        queues = new ShardQueues(shardCount);
        bandwidth = new Bandwidth(startedAt);
        pacer = new Pacer(this::settings, this::trafficBytes, bandwidth, startedAt);
        long spatialShare = setup == null ? 0 : setup.settings().share(identity.memory());
        storeBudget = new StoreBudget(identity.memory() - spatialShare, shardCount);
        buffers = new BufferBudget(NodeRuntime.bufferBytes(identity.memory()));
        spatial = setup == null ? null : new SpatialNode(setup, this, buffers, clock);
    }

    @Override
    public String id() {
        return identity.id();
    }

    @Override
    public long memory() {
        return identity.memory();
    }

    @Override
    public NodeSettings settings() {
        return settings;
    }

    @Override
    public RoutingTable table() {
        return table.table();
    }

    @Override
    public @Nullable String owner(int partition) {
        Owners.Owner owner = owners.of(partition);
        return owner == null ? null : owner.id();
    }

    @Override
    public boolean serving() {
        return member() != null && lease.held(clock.nanos());
    }

    @Override
    public Stats stats() {
        Member member = member();
        return new Stats(
                member == null ? Endpoint.PLAIN_PORT : member.endpoint().plainPort(),
                member == null ? Endpoint.CLUSTER_PORT : member.endpoint().clusterPort(),
                (clock.nanos() - startedAt) / 1_000_000,
                storeBudget.used() + (spatial == null ? 0 : spatial.totals().usedMemory()),
                sum(shard -> shard.counters().keys),
                sum(shard -> shard.counters().expiringKeys),
                connections.get(),
                MAX_CONNECTIONS,
                connectionsReceived.get(),
                connectionsRejected.get(),
                sum(shard -> shard.counters().commands + shard.counters().peerCalls),
                sum(shard -> shard.counters().forwarded),
                sum(shard -> shard.counters().inputBytes),
                sum(shard -> shard.counters().outputBytes),
                sum(shard -> shard.store().hits()),
                sum(shard -> shard.store().misses()),
                sum(shard -> shard.store().evictions()),
                sum(shard -> shard.store().expirations()));
    }

    @Nullable
    Member member() {
        return table.members().get(identity.id());
    }

    private long trafficBytes() {
        return sum(shard -> shard.counters().inputBytes + shard.counters().outputBytes);
    }

    long sum(ToLongFunction<Shard> figure) {
        long sum = 0;
        for (int i = 0; i < shards.size(); i++) {
            sum += figure.applyAsLong(shards.get(i));
        }
        return sum;
    }
}

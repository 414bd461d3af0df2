package dev.cachescale.node.context;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.lease.Lease;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.runtime.Bandwidth;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.stats.NodeStatistics;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** What all shards of a node share. Any thread may read it; only the node's control plane sets table and settings. */
public final class NodeContext implements NodeView {
    private final Identity identity;
    private final int shardCount;
    private final Clock clock;
    private final long startedAt;
    private final Lease lease;
    private final Owners owners;
    private final Bandwidth bandwidth;
    private final StoreBudget storeBudget;
    private final BufferBudget buffers;
    private final NodeStatistics statistics;
    private final ConnectionCount connections = new ConnectionCount();
    private final List<ShardContext> shards = new CopyOnWriteArrayList<>();
    private final List<Supplier<ResourceUse>> featureUses = new CopyOnWriteArrayList<>();

    private volatile IndexedTable table = IndexedTable.of(RoutingTable.NONE);
    private volatile NodeSettings settings = NodeSettings.DEFAULTS;
    private volatile boolean stopping;

    /** Makes a context whose stores get the node's memory less {@code reservedBytes}, which features keep. */
    public NodeContext(Identity identity, int shardCount, Clock clock, long reservedBytes) {
        this.identity = identity;
        this.shardCount = shardCount;
        this.clock = clock;
        startedAt = clock.nanos();
        statistics = new NodeStatistics(identity.id(), clock);
        lease = new Lease(startedAt);
        owners = new Owners(identity.id(), identity.partitions());
        bandwidth = new Bandwidth(startedAt);
        storeBudget = new StoreBudget(identity.memory() - reservedBytes, shardCount);
        buffers = new BufferBudget(NodeRuntime.bufferBytes(identity.memory()));
    }

    /** Includes a shard in the node's figures. */
    public void addShard(ShardContext shard) {
        shards.add(shard);
    }

    /** Includes what a feature uses in the node's figures. */
    public void addFeatureUse(Supplier<ResourceUse> use) {
        featureUses.add(use);
    }

    public Identity identity() {
        return identity;
    }

    public int shardCount() {
        return shardCount;
    }

    public Clock clock() {
        return clock;
    }

    public Lease lease() {
        return lease;
    }

    public Owners owners() {
        return owners;
    }

    public Bandwidth bandwidth() {
        return bandwidth;
    }

    public StoreBudget storeBudget() {
        return storeBudget;
    }

    public BufferBudget buffers() {
        return buffers;
    }

    public NodeStatistics statistics() {
        return statistics;
    }

    public ConnectionCount connections() {
        return connections;
    }

    /** The newest table that the node has taken. A shard may not have applied it yet. */
    public IndexedTable indexedTable() {
        return table;
    }

    public void setTable(IndexedTable next) {
        table = next;
    }

    public void setSettings(NodeSettings next) {
        settings = next;
    }

    /** Whether the process has been told to stop, and waits to be emptied. */
    public boolean stopping() {
        return stopping;
    }

    public void markStopping() {
        stopping = true;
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
                storeBudget.used() + featureUse().memoryBytes(),
                total(counters -> counters.keys),
                total(counters -> counters.expiringKeys),
                connections.open.get(),
                ConnectionCount.LIMIT,
                connections.received.get(),
                connections.rejected.get(),
                total(counters -> counters.commands),
                total(counters -> counters.forwarded),
                total(counters -> counters.inputBytes),
                total(counters -> counters.outputBytes),
                sum(shard -> shard.store().hits()),
                sum(shard -> shard.store().misses()),
                sum(shard -> shard.store().evictions()),
                sum(shard -> shard.store().expirations()));
    }

    /** The sum over all features. */
    public ResourceUse featureUse() {
        return featureUses.stream().map(Supplier::get).reduce(ResourceUse.NONE, ResourceUse::plus);
    }

    /** One counter, summed over the shards. */
    public long total(ToLongFunction<Counters> counter) {
        return sum(shard -> counter.applyAsLong(shard.counters()));
    }

    private @Nullable Member member() {
        return table.members().get(identity.id());
    }

    private long sum(ToLongFunction<ShardContext> figure) {
        long sum = 0;
        for (int i = 0; i < shards.size(); i++) {
            sum += figure.applyAsLong(shards.get(i));
        }
        return sum;
    }
}

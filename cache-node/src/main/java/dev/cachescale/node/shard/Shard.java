package dev.cachescale.node.shard;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.builtin.BuiltinCommands;
import dev.cachescale.node.context.Clients;
import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.context.ShardQueries;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Forwarder;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.peer.Network;
import dev.cachescale.node.peer.ShardQueues;
import dev.cachescale.node.replication.Pacer;
import dev.cachescale.node.replication.SliceSender;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.routing.Lookahead;
import dev.cachescale.node.routing.Responder;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
import dev.cachescale.node.spi.Feature;
import dev.cachescale.node.store.Databases;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Store;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.PartitionLoad;
import java.util.List;

/**
 * One event loop's share of a node: its store, partitions, links and connections. Partition p falls to shard p modulo
 * the number of shards. Only the loop's thread may call it.
 */
public final class Shard {
    static final long TICK_NANOS = 100_000_000;

    private static final long MAINTENANCE_NANOS = 1_000_000;

    private final NodeContext node;
    private final ShardContext shard;
    private final Scheduler scheduler;
    private final Counters counters;
    private final Store store;
    private final ShardFeatures features;
    private final SliceSender sender;
    private final PartitionRoles roles;
    private final Connections connections;
    private boolean maintaining;

    Shard(ShardContext shard, Pacer pacer, List<Feature> nodeFeatures) {
        this.shard = shard;
        node = shard.node();
        scheduler = shard.scheduler();
        counters = shard.counters();
        store = shard.store();
        features = new ShardFeatures(shard, nodeFeatures);
        sender = new SliceSender(
                shard.partitions(), pacer, scheduler, counters, new Buffer(node.buffers()), node::stopping);
        roles = new PartitionRoles(shard, sender, pacer, features);
        Lookahead lookahead = new Lookahead(shard.partitions(), node.identity().partitions(), store.newPrefetch());
        connections = new Connections(shard, features, lookahead);

        shard.links().preview(lookahead::frames);
        shard.forwarder().listen(shard.links());
        shard.queries().listen(shard.dispatcher().executor());
        new Responder(shard).listen(shard.links());
        shard.links().onProgress(connections::wake);
        shard.links().onProgress(shard.gate()::retry);
        scheduler.onPause(this::paused);
    }

    /** Builds the services of one of a node's shards. */
    static ShardContext context(NodeContext node, int index, Loop loop, Network network, ShardQueues queues) {
        int partitionCount = node.identity().partitions();
        Counters counters = new Counters();
        Store store = new Store(node.storeBudget(), node.identity().hashSeed());
        store.limitDatabases(node.shardCount());
        Scheduler scheduler = new Scheduler(node.clock(), loop, store::now);
        TrafficShaper traffic = new TrafficShaper(node.bandwidth(), counters, scheduler);
        Links links = new Links(
                node.id(),
                index,
                queues,
                network,
                scheduler,
                node.buffers(),
                traffic,
                node.identity().formatLevel());
        Partitions partitions = new Partitions(partitionCount, index, node.shardCount(), store, node.buffers());
        Clients clients = new Clients(node, index, links);
        ShardQueries queries = new ShardQueries(node, index, scheduler, links, partitions, clients);
        CommandDispatcher dispatcher = BuiltinCommands.dispatcher(node, queries, partitionCount, node.buffers());
        CallPool calls = new CallPool(node.buffers());
        return new ShardContext(
                node,
                index,
                scheduler,
                counters,
                traffic,
                store,
                dispatcher,
                new Reply(),
                partitions,
                new Gate(dispatcher.executor(), node.lease(), scheduler, traffic),
                calls,
                links,
                clients,
                queries,
                new Forwarder(calls, node.owners(), scheduler));
    }

    /** Takes on a new client. */
    public Connection connect(Socket socket, boolean clusterPort, String remoteAddress) {
        scheduler.begin();
        return connections.accept(socket, clusterPort, remoteAddress);
    }

    /** Where batches from peers go. */
    public Links links() {
        return shard.links();
    }

    /** Changes as long as the shard gets work done. Any thread may call it. */
    long workDone() {
        return counters.commands + store.evictions();
    }

    Scheduler scheduler() {
        return scheduler;
    }

    void configure(NodeSettings settings) {
        store.configure(settings.policy(), settings.evictsOnlyWithTtl(), settings.sampleKeys());
    }

    void follow(IndexedTable table) {
        shard.partitions().table(table);
        shard.links().follow(table.members(), table.table().formatLevel());
        roles.follow();
        shard.forwarder().expire();
        Member self = table.members().get(node.id());
        if (self == null || self.state() == Member.State.RETIRING) {
            connections.retire();
        }
        connections.wake();
    }

    /** Looks again at whatever waits for a lease. */
    void leaseRenewed() {
        shard.gate().retry();
    }

    ShardReport report(boolean withLoads) {
        countKeys();
        List<PartitionLoad> loads = shard.partitions().all().stream()
                .filter(partition -> withLoads && partition.role().owns())
                .map(partition -> new PartitionLoad(
                        partition.index(),
                        partition.epoch(),
                        partition.data().bytes(),
                        partition.data().size(),
                        partition.trafficBytes(),
                        partition.operations()))
                .toList();
        return new ShardReport(
                node.clock().threadCpuNanos(),
                connections.retired(),
                roles.transfers(),
                loads,
                withLoads ? store.curve() : null,
                Math.max(store.dataLevel(), features.dataLevel()));
    }

    void tick() {
        scheduler.schedule(this::tick, TICK_NANOS);
        shard.links().tick();
        shard.queries().expire();
        shard.forwarder().expire();
        shard.gate().retry();
        shard.calls().trim();
        features.tick();
        roles.tick();
        counters.cpuNanos = node.clock().threadCpuNanos();
        countKeys();
        sender.tick();

        connections.tick();
        if (!maintaining) {
            maintain();
        }
    }

    void close() {
        scheduler.stop();
        connections.close();
        shard.links().close();
        shard.calls().close();
        shard.partitions().close();
        features.close();
        sender.close();
        store.close();
    }

    /** What others sent meanwhile is still unread, so the time must not count as their silence. */
    private void paused(long nanos) {
        shard.links().paused(nanos);
        shard.calls().paused(nanos);
        connections.paused(nanos);
    }

    private void countKeys() {
        long keys = 0;
        long expiring = 0;
        long[] byDatabase = new long[2 * Databases.COUNT];
        for (Partition partition : shard.partitions().all()) {
            if (partition.role().owns()) {
                keys += partition.data().size();
                expiring += partition.data().expiring();
                for (int database = 0; database < Databases.COUNT; database++) {
                    Keyspace keyspace = partition.data().ifOpen(database);
                    if (keyspace != null) {
                        byDatabase[2 * database] += keyspace.size();
                        byDatabase[2 * database + 1] += keyspace.expiring();
                    }
                }
            }
        }
        counters.keys = keys;
        counters.expiringKeys = expiring;
        counters.databaseCounts = byDatabase;
    }

    private void maintain() {
        long began = node.clock().nanos();
        maintaining = store.maintain(() -> node.clock().nanos() - began < MAINTENANCE_NANOS);
        if (maintaining) {
            scheduler.schedule(this::maintain, MAINTENANCE_NANOS);
        }
    }
}

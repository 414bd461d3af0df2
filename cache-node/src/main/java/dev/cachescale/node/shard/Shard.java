package dev.cachescale.node.shard;

import dev.cachescale.node.command.CommandDispatcher;
import dev.cachescale.node.command.builtin.BuiltinCommands;
import dev.cachescale.node.feature.hotkeys.ClientShard;
import dev.cachescale.node.feature.hotkeys.HotKeyShard;
import dev.cachescale.node.feature.hotkeys.ShardParts;
import dev.cachescale.node.feature.spatial.SpatialShard;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.IndexedTable;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.peer.Network;
import dev.cachescale.node.replication.SliceSender;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.routing.Forwarder;
import dev.cachescale.node.routing.Lookahead;
import dev.cachescale.node.routing.Responder;
import dev.cachescale.node.routing.ShardContext;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.runtime.TrafficShaper;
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
    private final Counters counters = new Counters();
    private final Store store;
    private final Scheduler scheduler;
    private final SpatialShard boxes;
    private final ShardContext shard;
    private final SliceSender sender;
    private final PartitionRoles roles;
    private final Connections connections;
    private boolean maintaining;

    Shard(NodeContext node, int index, Loop loop, Network network) {
        this.node = node;
        store = new Store(node.storeBudget, node.identity.hashSeed());
        scheduler = new Scheduler(node.clock, loop, store::now);
        TrafficShaper traffic = new TrafficShaper(node.bandwidth, counters, scheduler);
        Links links = new Links(node.id(), index, node.queues, network, scheduler, node.buffers, traffic);
        boxes = new SpatialShard(node, node.spatial, index, links, scheduler);
        shard = assemble(index, links, traffic);
        sender = new SliceSender(
                shard.partitions(), node.pacer, scheduler, counters, new Buffer(node.buffers), () -> node.stopping);
        roles = new PartitionRoles(shard, sender, node.pacer, store);
        Lookahead lookahead = new Lookahead(shard.partitions(), node.identity.partitions(), store.newPrefetch());
        connections = new Connections(node, shard, traffic, lookahead);
        shard.links().preview(lookahead::frames);
        shard.forwarder().listen(shard.links());
        new Responder(shard).listen(shard.links());
        shard.links().onProgress(connections::wake);
        shard.links().onProgress(shard.gate()::retry);
        scheduler.onPause(this::paused);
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

    Scheduler turn() {
        return scheduler;
    }

    Counters counters() {
        return counters;
    }

    Store store() {
        return store;
    }

    void configure(NodeSettings settings) {
        store.configure(settings.eviction(), settings.sampleKeys());
    }

    void follow(IndexedTable table) {
        shard.partitions().table(table);
        shard.links().follow(table.members());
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
                node.clock.threadCpuNanos(),
                connections.retired(),
                roles.transfers(),
                loads,
                withLoads ? store.curve() : null);
    }

    void tick() {
        scheduler.schedule(this::tick, TICK_NANOS);
        shard.links().tick();
        shard.forwarder().expire();
        shard.gate().retry();
        shard.calls().trim();
        shard.copies().tick();
        roles.tick();
        counters.cpuNanos = node.clock.threadCpuNanos();
        countKeys();
        sender.tick();
        boxes.tick();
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
        shard.copies().close();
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
        for (Partition partition : shard.partitions().all()) {
            if (partition.role().owns()) {
                keys += partition.data().size();
                expiring += partition.data().expiring();
            }
        }
        counters.keys = keys;
        counters.expiringKeys = expiring;
    }

    private void maintain() {
        long began = node.clock.nanos();
        maintaining = store.maintain(() -> node.clock.nanos() - began < MAINTENANCE_NANOS);
        if (maintaining) {
            scheduler.schedule(this::maintain, MAINTENANCE_NANOS);
        }
    }

    private ShardContext assemble(int index, Links links, TrafficShaper traffic) {
        int partitions = node.identity.partitions();
        ClientShard readers = new ClientShard(node, node.owners, node.directory);
        CommandDispatcher dispatcher = BuiltinCommands.dispatcher(node, partitions, node.buffers);
        dispatcher.add(boxes.commands());
        dispatcher.add(readers.commands());
        CallPool calls = new CallPool(node.buffers);
        Partitions own = new Partitions(partitions, index, node.shardCount, store, node.buffers);
        Gate gate = new Gate(dispatcher.executor(), node.lease, scheduler, traffic);
        ShardParts parts = new ShardParts(
                index,
                node,
                node.lease,
                node.owners,
                store,
                own,
                gate,
                links,
                calls,
                dispatcher,
                node.buffers,
                counters,
                scheduler);
        return new ShardContext(
                node,
                dispatcher,
                new Reply(),
                node.owners,
                own,
                gate,
                links,
                new Forwarder(calls, node.owners, scheduler),
                calls,
                new HotKeyShard(parts, node.directory, readers),
                counters,
                scheduler);
    }
}

package dev.cachescale.node.shard;

import dev.cachescale.node.command.Interpreter;
import dev.cachescale.node.copies.Copies;
import dev.cachescale.node.copies.Readers;
import dev.cachescale.node.copies.ShardParts;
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
import dev.cachescale.node.routing.Router;
import dev.cachescale.node.runtime.Counters;
import dev.cachescale.node.runtime.Loop;
import dev.cachescale.node.runtime.Traffic;
import dev.cachescale.node.runtime.Turn;
import dev.cachescale.node.spatial.BoxCommands;
import dev.cachescale.node.store.Prefetch;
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

    private final Shared shared;
    private final Counters counters = new Counters();
    private final Store store;
    private final Turn turn;
    private final BoxCommands boxes;
    private final Router router;
    private final SliceSender sender;
    private final Roles roles;
    private final Connections connections;
    private boolean maintaining;

    Shard(Shared shared, int index, Loop loop, Network network) {
        this.shared = shared;
        store = new Store(shared.storeBudget, shared.identity.hashSeed());
        turn = new Turn(shared.clock, loop, store::now);
        Traffic traffic = new Traffic(shared.bandwidth, counters, turn);
        Links links = new Links(shared.id(), index, shared.queues, network, turn, shared.buffers, traffic);
        boxes = new BoxCommands(shared, shared.spatial, index, links, turn);
        router = assemble(index, links, traffic);
        sender = new SliceSender(
                router.partitions(), shared.pacer, turn, counters, new Buffer(shared.buffers), () -> shared.stopping);
        roles = new Roles(router, sender, shared.pacer, store);
        Lookahead lookahead = new Lookahead(router.partitions(), shared.identity.partitions(), new Prefetch(store));
        connections = new Connections(shared, router, traffic, lookahead);
        router.links().preview(lookahead::frames);
        router.forwarder().listen(router.links());
        new Responder(router).listen(router.links());
        router.links().onProgress(connections::wake);
        router.links().onProgress(router.gate()::retry);
        turn.onPause(this::paused);
    }

    /** Takes on a new client. */
    public Connection connect(Socket socket, boolean clusterPort, String remoteAddress) {
        turn.begin();
        return connections.accept(socket, clusterPort, remoteAddress);
    }

    /** Where batches from peers go. */
    public Links links() {
        return router.links();
    }

    Turn turn() {
        return turn;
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
        router.partitions().table(table);
        router.links().follow(table.members());
        roles.follow();
        router.forwarder().expire();
        Member self = table.members().get(shared.id());
        if (self == null || self.state() == Member.State.RETIRING) {
            connections.retire();
        }
        connections.wake();
    }

    /** Looks again at whatever waits for a lease. */
    void leaseRenewed() {
        router.gate().retry();
    }

    ShardReport report(boolean withLoads) {
        countKeys();
        List<PartitionLoad> loads = router.partitions().all().stream()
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
                shared.clock.threadCpuNanos(),
                connections.retired(),
                roles.transfers(),
                loads,
                withLoads ? store.curve() : null);
    }

    void tick() {
        turn.schedule(this::tick, TICK_NANOS);
        router.links().tick();
        router.forwarder().expire();
        router.gate().retry();
        router.calls().trim();
        router.copies().tick();
        roles.tick();
        counters.cpuNanos = shared.clock.threadCpuNanos();
        countKeys();
        sender.tick();
        boxes.tick();
        connections.tick();
        if (!maintaining) {
            maintain();
        }
    }

    void close() {
        turn.stop();
        connections.close();
        router.links().close();
        router.calls().close();
        router.partitions().close();
        router.copies().close();
        sender.close();
        store.close();
    }

    /** What others sent meanwhile is still unread, so the time must not count as their silence. */
    private void paused(long nanos) {
        router.links().paused(nanos);
        router.calls().paused(nanos);
        connections.paused(nanos);
    }

    private void countKeys() {
        long keys = 0;
        long expiring = 0;
        for (Partition partition : router.partitions().all()) {
            if (partition.role().owns()) {
                keys += partition.data().size();
                expiring += partition.data().expiring();
            }
        }
        counters.keys = keys;
        counters.expiringKeys = expiring;
    }

    private void maintain() {
        long began = shared.clock.nanos();
        maintaining = store.maintain(() -> shared.clock.nanos() - began < MAINTENANCE_NANOS);
        if (maintaining) {
            turn.schedule(this::maintain, MAINTENANCE_NANOS);
        }
    }

    private Router assemble(int index, Links links, Traffic traffic) {
        int partitions = shared.identity.partitions();
        Readers readers = new Readers(shared, shared.owners, shared.atlas);
        Interpreter interpreter =
                new Interpreter(shared, partitions, shared.buffers, List.of(boxes.family(), readers.commands()));
        CallPool calls = new CallPool(shared.buffers);
        Partitions own = new Partitions(partitions, index, shared.shardCount, store, shared.buffers);
        Gate gate = new Gate(interpreter, shared.lease, turn, traffic);
        ShardParts parts = new ShardParts(
                index,
                shared,
                shared.lease,
                shared.owners,
                store,
                own,
                gate,
                links,
                calls,
                interpreter,
                shared.buffers,
                counters,
                turn);
        return new Router(
                shared,
                interpreter,
                new Reply(),
                shared.owners,
                own,
                gate,
                links,
                new Forwarder(calls, shared.owners, turn),
                calls,
                new Copies(parts, shared.atlas, readers),
                counters,
                turn);
    }
}

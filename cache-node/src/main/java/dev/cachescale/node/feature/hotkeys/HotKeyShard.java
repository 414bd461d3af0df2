package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.policy.GossipTable;
import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.routing.CallQueue;
import dev.cachescale.node.routing.ReadPath;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.HotKeys;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One shard's part in copies, and the order of its work.
 *
 * <p>Shards count the reads that enter them ({@link CopyReads}), and {@link Gossip} brings the counts to each key's owner.
 * The owner names holders ({@link Placer}), and gossip tells everyone. A holder then asks for a lease ({@link LeaseHolder}),
 * which the owner recalls at any change ({@link LeaseGrantor}). Only leases and recalls bear on what a client sees. All
 * else may be late or wrong, at the cost of a hop.
 */
final class HotKeyShard implements ShardFeature {
    private final ShardContext shard;
    private final CopyDirectory directory;
    private final LeaseGrantor grantor;
    private final LeaseHolder holder;
    private final Placer placer;
    private final FailoverBarrier failovers;
    private final CopyReads reads;
    private final @Nullable Gossip gossip;
    private final CommandGroup commands;
    private long roundAt;

    HotKeyShard(ShardContext shard, CopyDirectory directory, CopyCounters counters, CommandGroup commands) {
        this.shard = shard;
        this.directory = directory;
        this.commands = commands;
        grantor = new LeaseGrantor(shard, counters);
        holder = new LeaseHolder(shard, directory, counters);
        placer = new Placer(shard, directory, grantor);
        failovers = new FailoverBarrier(shard);
        reads = new CopyReads(shard, directory, holder, counters);
        gossip = shard.index() == 0 ? new Gossip(shard, directory) : null;
        roundAt = shard.scheduler().now();
        grantor.listen();
        holder.listen();
        placer.listen();
        failovers.listen();
        reads.listen();
        if (gossip != null) {
            gossip.listen();
        }
    }

    @Override
    public List<CommandGroup> commands() {
        return List.of(commands);
    }

    @Override
    public ReadPath readPath(Session session, CallQueue queue) {
        CopyRouter router = new CopyRouter(shard, reads, session, queue);
        session.attach(router);
        return router;
    }

    @Override
    public void tookOver(Partition partition) {
        failovers.begin(partition);
    }

    @Override
    public void tableApplied() {
        failovers.advance();
        if (gossip != null) {
            gossip.publish();
        }
    }

    @Override
    public boolean prepareHandover(Partition partition) {
        return grantor.recallAll(partition) && !partition.suspended();
    }

    @Override
    public void handOver(Partition partition, Link target) {
        placer.handOver(partition, target);
    }

    @Override
    public void tick() {
        HotKeys settings = shard.node().settings().hotKeys();
        failovers.advance();
        grantor.tick();
        if (shard.scheduler().now() - roundAt >= GossipTable.roundNanos(settings.windowMillis())) {
            roundAt = shard.scheduler().now();
            round(settings);
        }
        if (gossip != null) {
            gossip.tick();
        }
        reads.tick(directory.snapshot, settings.enabled());
        holder.tick();
    }

    @Override
    public void close() {
        grantor.close();
        holder.close();
    }

    private void round(HotKeys settings) {
        ReadCounter counter = reads.counter();
        counter.advance(roundAt, settings.windowMillis() * 1_000_000);
        placer.round(settings);
        directory.post(
                shard.index(),
                new CopyDirectory.ShardSummary(
                        counter.rate(roundAt),
                        settings.enabled() ? counter.hot(roundAt) : List.of(),
                        placer.placements(),
                        placer.hotKeys()));
        if (gossip != null) {
            gossip.round();
        }
    }
}

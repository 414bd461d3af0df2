package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.feature.hotkeys.policy.GossipTable;
import dev.cachescale.node.feature.hotkeys.policy.ReadCounter;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.replication.MoveSource;
import dev.cachescale.protocol.HotKeys;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One shard's part in copies, and the order of its work.
 *
 * <p>Shards count the reads that enter them ({@link CopyReads}), and {@link Gossip} brings the counts to each key's owner.
 * The owner names holders ({@link Placer}), and gossip tells everyone. A holder then asks for a lease ({@link LeaseHolder}),
 * which the owner recalls at any change ({@link LeaseGrantor}). Only the last two bear on what a client sees: all else may be
 * late or wrong at the cost of a hop.
 */
public final class HotKeyShard implements MoveSource.Leases, AutoCloseable {
    private final ShardParts shard;
    private final CopyDirectory directory;
    private final LeaseGrantor grantor;
    private final LeaseHolder holder;
    private final Placer placer;
    private final FailoverBarrier takeovers;
    private final CopyReads reads;
    private final @Nullable Gossip gossip;
    private long roundAt;

    public HotKeyShard(ShardParts shard, CopyDirectory directory, ClientShard readers) {
        this.shard = shard;
        this.directory = directory;
        grantor = new LeaseGrantor(shard);
        holder = new LeaseHolder(shard, directory);
        placer = new Placer(shard, directory, grantor);
        takeovers = new FailoverBarrier(shard);
        reads = new CopyReads(shard, directory, holder, readers);
        gossip = shard.index() == 0 ? new Gossip(shard, directory) : null;
        roundAt = shard.scheduler().now();
    }

    /** Starts to take frames, and tells {@code onRecalled} of each partition that has one recall fewer to wait for. */
    public void listen(Consumer<Partition> onRecalled) {
        grantor.listen(onRecalled);
        holder.listen();
        placer.listen();
        takeovers.listen();
        reads.listen();
        if (gossip != null) {
            gossip.listen();
        }
    }

    public CopyReads reads() {
        return reads;
    }

    /** This node has become a partition's owner without a handover. */
    public void tookOver(Partition partition) {
        takeovers.begin(partition);
    }

    /** The shard has applied a table. */
    public void followed() {
        takeovers.advance();
        if (gossip != null) {
            gossip.publish();
        }
    }

    @Override
    public boolean recall(Partition partition) {
        return grantor.recallAll(partition) && partition.takeovers == 0;
    }

    @Override
    public void handOver(Partition partition, Link target) {
        placer.handOver(partition, target);
    }

    public void tick() {
        HotKeys settings = shard.node().settings().hotKeys();
        takeovers.advance();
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

package dev.cachescale.node.copies;

import dev.cachescale.node.copies.policy.Bulletins;
import dev.cachescale.node.copies.policy.ReadCounter;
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
 * <p>Shards count the reads that enter them ({@link Reads}), and {@link Gossip} brings the counts to each key's owner.
 * The owner names holders ({@link Placer}), and gossip tells everyone. A holder then asks for a lease ({@link Borrower}),
 * which the owner recalls at any change ({@link Lender}). Only the last two bear on what a client sees: all else may be
 * late or wrong at the cost of a hop.
 */
public final class Copies implements MoveSource.Leases, AutoCloseable {
    private final ShardParts shard;
    private final Atlas atlas;
    private final Lender lender;
    private final Borrower borrower;
    private final Placer placer;
    private final Takeovers takeovers;
    private final Reads reads;
    private final @Nullable Gossip gossip;
    private long roundAt;

    public Copies(ShardParts shard, Atlas atlas, Readers readers) {
        this.shard = shard;
        this.atlas = atlas;
        lender = new Lender(shard);
        borrower = new Borrower(shard, atlas);
        placer = new Placer(shard, atlas, lender);
        takeovers = new Takeovers(shard);
        reads = new Reads(shard, atlas, borrower, readers);
        gossip = shard.index() == 0 ? new Gossip(shard, atlas) : null;
        roundAt = shard.turn().now();
    }

    /** Starts to take frames, and tells {@code onRecalled} of each partition that has one recall fewer to wait for. */
    public void listen(Consumer<Partition> onRecalled) {
        lender.listen(onRecalled);
        borrower.listen();
        placer.listen();
        takeovers.listen();
        reads.listen();
        if (gossip != null) {
            gossip.listen();
        }
    }

    public Reads reads() {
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
        return lender.recallAll(partition) && partition.takeovers == 0;
    }

    @Override
    public void handOver(Partition partition, Link target) {
        placer.handOver(partition, target);
    }

    public void tick() {
        HotKeys settings = shard.node().settings().hotKeys();
        takeovers.advance();
        lender.tick();
        if (shard.turn().now() - roundAt >= Bulletins.roundNanos(settings.windowMillis())) {
            roundAt = shard.turn().now();
            round(settings);
        }
        if (gossip != null) {
            gossip.tick();
        }
        reads.tick(atlas.chart, settings.enabled());
        borrower.tick();
    }

    @Override
    public void close() {
        lender.close();
        borrower.close();
    }

    private void round(HotKeys settings) {
        ReadCounter counter = reads.counter();
        counter.advance(roundAt, settings.windowMillis() * 1_000_000);
        placer.round(settings);
        atlas.post(
                shard.index(),
                new Atlas.News(
                        counter.rate(roundAt),
                        settings.enabled() ? counter.hot(roundAt) : List.of(),
                        placer.placements(),
                        placer.hotKeys()));
        if (gossip != null) {
            gossip.round();
        }
    }
}

package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.spi.ShardFeature;
import dev.cachescale.protocol.RoutingTable;
import java.util.ArrayList;
import java.util.List;

/** Puts one shard's part of pub/sub together. */
final class PubSubShard implements ShardFeature {
    private final ShardContext shard;
    private final Directory directory;
    private final Announcer announcer;
    private final PeerSubscriptions peers;
    private final EventPublisher events;
    private final SubscribeCommands subscribing;
    private final PublishCommands publishing;

    PubSubShard(ShardContext shard, Directory directory, MessageCounters counters) {
        this.shard = shard;
        this.directory = directory;
        Publisher publisher = new Publisher(shard, directory, counters);
        announcer = new Announcer(shard, directory);
        events = new EventPublisher(shard, directory, publisher, counters);
        subscribing = new SubscribeCommands(shard, directory, announcer, events);
        publishing = new PublishCommands(shard, directory, publisher, events);
        peers = new PeerSubscriptions(shard, directory, publishing::wake);
    }

    @Override
    public List<CommandGroup> commands() {
        List<Command> all = new ArrayList<>(subscribing.commands());
        all.addAll(publishing.commands());
        // As in Redis, the category is that of each command and subcommand, but not that of PUBSUB HELP.
        return List.of(CommandGroup.of(
                "pubsub", all.stream().map(row -> row.in(AclCategory.PUBSUB)).toArray(Command[]::new)));
    }

    @Override
    public void tick() {
        announcer.tick();
        peers.advance();
        publishing.wake();
    }

    @Override
    public void tableApplied() {
        RoutingTable table = shard.partitions().table().table();
        directory.follow(shard.index(), table, shard.scheduler().now());
        announcer.tableApplied();
        peers.advance();
        if (!PubSubFeature.allowedBy(table)) {
            disconnectSubscribers();
        }
    }

    @Override
    public void close() {
        events.close();
    }

    /** An older node is about to join. It produces no events, and subscribers must not miss them without notice. */
    private void disconnectSubscribers() {
        directory.forEachGroupOn(directory.ownShard(shard.index()), group -> {
            for (SubscriberGroup.Subscription each = group.first; each != null; each = each.next) {
                each.session.pushes().overflow();
            }
        });
    }
}

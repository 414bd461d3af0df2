package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.spi.ShardFeature;
import java.util.List;

/**
 * One shard's part in tracking. It has two sides: {@link Tracker} for its own clients, and {@link ChangeReporter} for its
 * own keys.
 *
 * <p>No invalidation is missed, for three reasons. A key is registered with its owner before its read is sent, on the
 * same link, and the read goes to no copy; so the owner reports every change that the read did not see. An invalidation
 * is queued behind the replies to all requests taken so far; so if a change comes between registration and read, the
 * client only drops a value that was still good. And whenever a registration may have ended unnoticed, through a new
 * epoch, a silent owner or a full table, the client is told: by key where the keys are known, and otherwise to flush all.
 *
 * <p>The price is an invalidation too many now and then. In return calls carry nothing for tracking, moves and backups
 * copy nothing of it, and a request of a client that does not track costs one test.
 */
final class TrackingShard implements ShardFeature {
    private final TrackingCounters counters;
    private final Channels channels;
    private final ChangeReporter reporter;
    private final Tracker tracker;
    private final RedirectReceiver receiver;

    TrackingShard(ShardContext shard, Limits limits, TrackingCounters counters) {
        this.counters = counters;
        channels = new Channels(shard, this::receive);
        Writers writers = new Writers(shard, channels);
        reporter = new ChangeReporter(shard, writers, limits, counters);
        tracker = new Tracker(shard, channels, writers, reporter, limits, counters);
        receiver = new RedirectReceiver(shard, counters);
        shard.links().on(FrameType.TRACKING, (from, frame) -> {
            Message message = Message.read(frame, shard.node().identity().partitions());
            if (message != null) {
                receive(channels.over(from), message);
            }
        });
    }

    @Override
    public List<CommandGroup> commands() {
        return List.of(new TrackingCommands(tracker).group());
    }

    @Override
    public void tableApplied() {
        tracker.registrations.tableApplied();
        tracker.keys.followOwners();
        channels.dropClosed();
    }

    @Override
    public void tookOver(Partition partition) {
        reporter.tookOver(partition.index());
    }

    @Override
    public void handOver(Partition partition, Link target) {
        reporter.handedOver(partition.index());
    }

    @Override
    public void tick() {
        reporter.tick();
        tracker.tick();
        receiver.tick();
        KeyTable<TrackingClient> keys = tracker.keys.table();
        PrefixTable<TrackingClient> prefixes = tracker.prefixes.table();
        counters.keys = keys.size();
        counters.items = keys.items();
        counters.prefixes = prefixes.prefixes().size();
        counters.ownedKeys = reporter.keyCount();
        counters.heapBytes = keys.bytes() + prefixes.bytes() + reporter.heapBytes();
        counters.doubtedShards = tracker.registrations.inDoubt();
    }

    private void receive(Channel from, Message message) {
        long id = message.id();
        switch (message.kind()) {
            case OPEN -> reporter.open(from);
            case CLOSE -> reporter.close(from);
            case PING -> {
                reporter.ping(from, id);
                receiver.pinged(from);
            }
            case TRACK -> reporter.track(from, message.partition(), id, message.key());
            case UNTRACK -> reporter.untrack(from, message.key());
            case UNTRACK_PARTITION -> reporter.untrackPartition(from, message.partition());
            case UNTRACK_ALL -> reporter.untrackAll(from);
            case ADD_PREFIX -> reporter.addPrefix(from, message.key());
            case REMOVE_PREFIX -> reporter.removePrefix(from, message.key());
            case PONG -> tracker.registrations.answered(from, id, true);
            case NO_PONG -> tracker.registrations.answered(from, id, false);
            case CLOSED -> tracker.registrations.closedBy(from);
            case CHANGED -> tracker.keys.changed(from, message.key());
            case CHANGED_BY_YOU ->
                tracker.keys.changedFromHere(from, message.key(), tracker.writers.noLoopClient(from, id));
            case MATCHED -> tracker.prefixes.changed(from, message.key(), null);
            case MATCHED_BY_YOU ->
                tracker.prefixes.changed(from, message.key(), tracker.writers.noLoopClient(from, id));
            case MISSED -> tracker.prefixes.missed(from);
            case MOVED -> {
                tracker.keys.moved(from, message.partition());
                tracker.prefixes.moved(from);
            }
            case FLUSHED -> tracker.flushed(message.partition());
            case ATTACH -> receiver.attach(from, id);
            case DETACH -> receiver.detach(from, id);
            case DELIVER -> receiver.deliver(from, id, new Invalidation(message.keys()));
            case GONE -> tracker.redirects.gone(id);
        }
    }
}

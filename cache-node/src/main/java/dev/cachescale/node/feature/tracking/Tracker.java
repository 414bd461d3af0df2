package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.Set;

/** The clients' side of tracking on one shard: who tracks, and what they share. */
final class Tracker implements Registrations.Listener {
    /** How long the reports of one flush are collected, if those of some partitions do not come. */
    private static final long FLUSH_NANOS = 50_000_000;

    final ShardContext shard;
    final TrackingCounters counters;
    final Writers writers;
    final Registrations registrations;
    final TrackedKeys keys;
    final TrackedPrefixes prefixes;
    final Redirects redirects;

    private final ChangeReporter reporter;
    private final Set<TrackingClient> clients = new LinkedHashSet<>();
    private boolean clientsStopped;
    private BitSet flushed = new BitSet();

    Tracker(
            ShardContext shard,
            Channels channels,
            Writers writers,
            ChangeReporter reporter,
            Limits limits,
            TrackingCounters counters) {
        this.shard = shard;
        this.writers = writers;
        this.reporter = reporter;
        this.counters = counters;
        registrations = new Registrations(shard, channels, this);
        keys = new TrackedKeys(shard, channels, registrations, limits, counters);
        prefixes = new TrackedPrefixes(shard.scheduler(), registrations, limits);
        redirects = new Redirects(shard, channels, limits);
    }

    void started(TrackingClient client) {
        clients.add(client);
        counters.clients = clients.size();
        registrations.open();
    }

    /** The client's keys go at the next tick, in one pass for all that have stopped. */
    void stopped(TrackingClient client) {
        clients.remove(client);
        counters.clients = clients.size();
        clientsStopped = true;
    }

    /** A tracking client's request is taken. What it changed on this shard is reported before its next one. */
    void requestTaken() {
        reporter.run();
        keys.makeRoom();
    }

    /** Each partition reports a flush by itself, and clients get one message for all. */
    void flushed(int partition) {
        BitSet collecting = flushed;
        if (collecting.isEmpty()) {
            shard.scheduler().schedule(() -> finishFlush(collecting), FLUSH_NANOS);
        }
        collecting.set(partition);
        if (collecting.cardinality() == shard.node().identity().partitions()) {
            finishFlush(collecting);
        }
    }

    @Override
    public void opened(Channel owner) {
        prefixes.sendTo(owner);
    }

    @Override
    public void lost(Channel owner) {
        keys.lost(owner);
    }

    @Override
    public void missed(Channel owner) {
        prefixes.missed(owner);
    }

    void tick() {
        if (clients.isEmpty() && !registrations.hasWaiters()) {
            registrations.close();
        }
        if (clientsStopped) {
            clientsStopped = false;
            keys.removeStoppedClients();
        }
        keys.followOwners();
        registrations.tick();
        redirects.tick();
        clients.forEach(client -> client.tick(shard.scheduler().now()));
    }

    private void finishFlush(BitSet collected) {
        if (!collected.isEmpty()) {
            collected.clear();
            flushed = new BitSet();
            keys.clear();
            clients.forEach(client -> client.invalidate(Invalidation.ALL));
        }
    }
}

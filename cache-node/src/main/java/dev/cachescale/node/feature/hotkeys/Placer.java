package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.hotkeys.policy.Candidate;
import dev.cachescale.node.feature.hotkeys.policy.Demand;
import dev.cachescale.node.feature.hotkeys.policy.FleetLoad;
import dev.cachescale.node.feature.hotkeys.policy.Placement;
import dev.cachescale.node.feature.hotkeys.policy.Policies;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Encoding;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Key;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Keeps the lists of holders of the hot keys that one shard owns, and hands them over with their partition. A key is
 * watched for a round before it is placed, to learn how often it is written.
 */
final class Placer {
    /** Every node keeps a list of all copied keys on its heap, so the fleet's shards share one allowance. */
    private static final int FLEET_KEYS = 4096;

    private static final int HOTTEST = 8;

    /** A former owner goes on naming the holders for this long, while the new owner's placement spreads. */
    private static final long LINGER_NANOS = 3_000_000_000L;

    private final ShardContext shard;
    private final CopyDirectory directory;
    private final LeaseGrantor grantor;
    private long evictions;

    Placer(ShardContext shard, CopyDirectory directory, LeaseGrantor grantor) {
        this.shard = shard;
        this.directory = directory;
        this.grantor = grantor;
    }

    void listen() {
        shard.links().on(FrameType.HOLDERS, this::receiveHolders);
    }

    void round(HotKeys settings) {
        FleetLoad fleetLoad = directory.fleetLoad;
        long now = shard.scheduler().now();
        List<Demand> demands = settings.enabled() ? fleetLoad.demands() : List.of();
        Map<Key, Integer> ranks = new HashMap<>();
        demands.forEach(demand -> ranks.put(demand.key(), ranks.size()));
        boolean evicting = shard.store().evictions() != evictions;
        evictions = shard.store().evictions();
        for (LeasedKey leased : grantor.keys()) {
            if (!settings.enabled() || now - leased.placedAt > LINGER_NANOS) {
                leased.holders.clear();
            }
            if (settings.enabled() && leased.partition.role().owns()) {
                int rank = ranks.getOrDefault(leased.key, Integer.MAX_VALUE);
                place(
                        leased,
                        rank < demands.size() ? demands.get(rank) : new Demand(leased.key),
                        rank,
                        fleetLoad,
                        settings);
                if (evicting && !leased.leases.isEmpty()) {
                    grantor.keepWarm(leased);
                }
            }
        }
        grantor.closeIf(leased ->
                leased.holders.isEmpty() && !(leased.partition.role().owns() && ranks.containsKey(leased.key)));
        watch(demands);
    }

    /** The hottest keys may go over the shard's share, so that copies in their grace period keep none of them out. */
    private void watch(List<Demand> demands) {
        int shards = Math.max(shard.partitions().table().members().size(), 1) * directory.shards();
        int share = Math.max(FLEET_KEYS / shards, HOTTEST);
        for (int rank = 0; rank < demands.size(); rank++) {
            Key key = demands.get(rank).key();
            Partition partition = shard.partitions().get(key.partition(directory.partitions));
            if (partition != null
                    && partition.role().owns()
                    && grantor.find(key) == null
                    && grantor.keys().size() < (rank < HOTTEST ? 2 * share : share)) {
                grantor.open(key, partition);
            }
        }
    }

    List<Placement> placements() {
        return placed().map(
                        leased -> new Placement(leased.key, leased.epoch, leased.holders.all(), leased.holders.shed()))
                .toList();
    }

    List<HotKey> hotKeys() {
        return placed().filter(leased -> leased.partition.role().owns())
                .map(leased -> new HotKey(
                        leased.key.toString(),
                        leased.partition.index(),
                        Math.round(leased.reads),
                        Math.round(leased.writes),
                        leased.holders.all()))
                .toList();
    }

    /** Follows the seal, so that the target can grant leases as soon as it owns. Counts of reads are with the readers' nodes. */
    void handOver(Partition partition, Link target) {
        placed().filter(leased -> leased.partition.equals(partition) && KeyFrames.mayName(target, leased.key))
                .forEach(leased -> {
                    byte[] record = Encoding.encode(leased, (unused, out) -> {
                        leased.key.write(out);
                        out.writeDouble(leased.writes);
                        leased.holders.write(out, shard.scheduler().now());
                    });
                    target.begin(FrameType.HOLDERS, partition.index(), 0).put(record);
                    target.end();
                });
    }

    private void receiveHolders(Link from, Frame frame) {
        Partition partition = shard.partitions().of(frame);
        if (!partition.role().owns()) {
            return;
        }
        frame.readValue(in -> {
            Key key = Key.read(in);
            LeasedKey known = grantor.find(key);
            LeasedKey leased = known != null ? known : grantor.open(key, partition);
            leased.writes = in.readDouble();
            leased.placedAt = shard.scheduler().now();
            leased.holders.read(in, shard.scheduler().now());
            return leased;
        });
    }

    private void place(LeasedKey leased, Demand demand, int rank, FleetLoad fleetLoad, HotKeys settings) {
        long now = shard.scheduler().now();
        long bytes = grantor.bytes(leased);
        double writes = leased.changes * 1e9 / Math.max(now - leased.placedAt, 100_000_000);
        leased.writes = leased.writes == 0 ? writes : (leased.writes + writes) / 2;
        leased.reads = demand.total();
        leased.changes = 0;
        leased.placedAt = now;
        leased.epoch = leased.partition.epoch();
        if (bytes < 0) {
            leased.holders.clear();
            return;
        }
        Candidate candidate = new Candidate(
                demand,
                shard.node().id(),
                rank,
                bytes,
                leased.writes,
                shard.node().settings().network());
        Policies.place(leased.holders, candidate, fleetLoad, settings, now);
    }

    private Stream<LeasedKey> placed() {
        return grantor.keys().stream().filter(leased -> !leased.holders.isEmpty());
    }
}

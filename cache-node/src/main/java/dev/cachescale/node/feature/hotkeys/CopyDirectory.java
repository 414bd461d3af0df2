package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.feature.hotkeys.policy.CopyLocations;
import dev.cachescale.node.feature.hotkeys.policy.FleetLoad;
import dev.cachescale.node.feature.hotkeys.policy.Placement;
import dev.cachescale.node.feature.hotkeys.policy.ReadRate;
import dev.cachescale.protocol.HotKey;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;

/** Shared by a node's shards without a lock: each posts its summary here, and reads what gossip has brought. */
final class CopyDirectory {

    /** One shard's part of the node's gossip state. */
    record ShardSummary(double reads, List<ReadRate> counts, List<Placement> placements, List<HotKey> hotKeys) {}

    /** Where all copies are. A new one is made only if copies, members or sites change, so identity shows a change. */
    static final class Snapshot {
        final CopyLocations locations;
        final byte[] encoded;
        final Map<String, Member> members;
        final Sites sites;

        Snapshot(CopyLocations locations, byte[] encoded, Map<String, Member> members, Sites sites) {
            this.members = members;
            this.locations = locations;
            this.encoded = encoded;
            this.sites = sites;
        }
    }

    final int partitions;
    final long seed;

    volatile Snapshot snapshot;
    volatile FleetLoad fleetLoad;

    private final AtomicReferenceArray<ShardSummary> summaries;

    CopyDirectory(int partitions, int shards, long seed) {
        this.partitions = partitions;
        this.seed = seed;

        Sites none = new Sites(List.of(), List.of());
        snapshot = new Snapshot(CopyLocations.EMPTY, CopyLocations.EMPTY.map().encode(), Map.of(), none);
        fleetLoad = FleetLoad.of(List.of(), Map.of(), none, key -> false);
        summaries = new AtomicReferenceArray<>(shards);
        for (int shard = 0; shard < shards; shard++) {
            summaries.set(shard, new ShardSummary(0, List.of(), List.of(), List.of()));
        }
    }

    /** The keys that this node owns and has placed copies of, the most read first. */
    List<HotKey> hotKeys() {
        return summaries().stream()
                .flatMap(part -> part.hotKeys.stream())
                .sorted(Comparator.comparingLong(HotKey::readsPerSecond).reversed())
                .toList();
    }

    int shards() {
        return summaries.length();
    }

    void post(int shard, ShardSummary next) {
        summaries.set(shard, next);
    }

    List<ShardSummary> summaries() {
        return IntStream.range(0, shards()).mapToObj(summaries::get).toList();
    }
}

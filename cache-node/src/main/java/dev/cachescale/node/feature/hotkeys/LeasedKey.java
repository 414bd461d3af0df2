package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.feature.hotkeys.policy.HolderList;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Key;
import java.util.LinkedHashMap;
import java.util.Map;

/** What an owner keeps for one hot key: who may have a copy, who has a lease on one, and how often it changes. */
final class LeasedKey {
    final Key key;
    final Partition partition;
    final HolderList holders = new HolderList();

    /** For each shard that was granted a lease on the present value, when that is surely over. */
    final Map<Link, Long> leases = new LinkedHashMap<>();

    /** Names the present value among all that this shard leases, so that a renewal need not send it again. */
    long version;

    /** The epoch at which this node last placed it. */
    long epoch;

    long placedAt;
    long changes;
    double writes;
    double reads;

    LeasedKey(Key key, Partition partition, long version, long now) {
        this.key = key;
        this.partition = partition;
        this.version = version;
        epoch = partition.epoch();
        placedAt = now;
    }
}

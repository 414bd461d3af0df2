package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one shard knows of a key that has copies somewhere, and its lease if it holds one. */
final class Copy {
    final Key key;
    final int partition;

    /** The holders that take others' reads. */
    List<Member> servers = List.of();

    /** Whether the directory names this node as a holder. */
    boolean listed;

    /** Whether this shard keeps it leased: the partition's own shard does at once, the others once they are asked. */
    boolean wanted;

    /** The holder to send reads to while the owner is at {@link #viaEpoch}; null for the owner. */
    @Nullable
    String via;

    long viaEpoch;

    /** The owner's name for the value that the shard has; 0 for none. */
    long version;

    /** What the value takes; 0 if the copy says that the key is missing. */
    long bytes;

    long epoch;
    long until;
    long nextAsk;

    /** The request for a lease that is in flight, or 0. */
    long askId;

    long askEpoch;
    long askedAt;

    Copy(Key key, int partition, long now) {
        this.key = key;
        this.partition = partition;
        nextAsk = now;
    }

    Key key() {
        return key;
    }
}

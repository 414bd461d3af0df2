package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Leases;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Keeps a new owner that had no handover from serving while its predecessor's copies may be in use.
 *
 * <p>Reads wait too: the new owner may lack the key, or have a write that the copies were not yet told of, and no copy
 * may show the older value after that. No one knows who the holders were. But a copy is used only at the epoch that it
 * was leased at, so the wait ends when every member has confirmed that it has the new table, which takes a round trip.
 * If one is silent, it ends when the last possible lease has run out.
 */
final class FailoverBarrier {
    private record Barrier(long version, long until, Set<String> silent, List<Partition> partitions) {}

    private record Question(Link from, long version) {}

    private final ShardContext shard;
    private final List<Barrier> open = new ArrayList<>();
    private final List<Question> unanswered = new ArrayList<>();

    FailoverBarrier(ShardContext shard) {
        this.shard = shard;
    }

    void listen() {
        shard.links().on(FrameType.ASK_TABLE, (from, frame) -> {
            unanswered.add(new Question(from, frame.id()));
            answer();
        });
        shard.links().on(FrameType.HAS_TABLE, this::confirmed);
    }

    void begin(Partition partition) {
        long version = shard.partitions().table().version();
        if (open.isEmpty() || open.get(open.size() - 1).version != version) {
            open.add(ask(version));
        }
        open.get(open.size() - 1).partitions.add(partition);
        partition.suspend();
    }

    /** Call it after each table, and as time passes. */
    void advance() {
        answer();
        for (int i = open.size() - 1; i >= 0; i--) {
            if (open.get(i).silent.isEmpty() || shard.scheduler().now() - open.get(i).until >= 0) {
                open.remove(i).partitions.forEach(Partition::unsuspend);
                shard.gate().retry();
            }
        }
    }

    private Barrier ask(long version) {
        Set<String> silent = new HashSet<>();
        for (String member : shard.partitions().table().members().keySet()) {
            Link link = member.equals(shard.node().id()) ? null : shard.links().to(member, shard.index());
            if (link != null) {
                silent.add(member);
                link.send(FrameType.ASK_TABLE, 0, version);
            }
        }
        return new Barrier(
                version, shard.scheduler().now() + Leases.COPY_WAIT_OUT.toNanos(), silent, new ArrayList<>());
    }

    /** A node learns a table's epochs before any of its shards gets the table, so one shard can answer for all. */
    private void answer() {
        for (int i = unanswered.size() - 1; i >= 0; i--) {
            if (unanswered.get(i).version <= shard.partitions().table().version()) {
                Question question = unanswered.remove(i);
                question.from.send(FrameType.HAS_TABLE, 0, question.version);
            }
        }
    }

    private void confirmed(Link from, Frame frame) {
        for (Barrier barrier : open) {
            if (barrier.version <= frame.id()) {
                barrier.silent.remove(from.peer());
            }
        }
        advance();
    }
}

package dev.cachescale.node.routing;

import dev.cachescale.node.feature.hotkeys.Copy;
import dev.cachescale.node.feature.hotkeys.CopyReads;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.store.Keyspace;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes one connection's reads to copies, in order.
 *
 * <p>A request can go three ways: to this shard's copy, to another holder, or to the owner. Each way keeps its own order,
 * so a call waits while an earlier one that may touch its key is under way by another. That holds for two reads as
 * well, or the second might see the older value. A holder that has no valid copy sends the read back; later reads of that
 * key which it did answer are then made again too, at the owner.
 */
final class CopyRouter {
    private final ShardContext shard;
    private final CopyReads reads;
    private final ArrayDeque<Call> queue;
    private final Consumer<Call> compare = this::compare;
    private int peeks;

    // The arguments and result of a search of the queue, as fields because an iterator would be allocated.
    private int partition;
    private int slot;
    private boolean oneKey;
    private @Nullable Link holder;
    private boolean local;
    private boolean blocked;

    CopyRouter(ShardContext shard, ArrayDeque<Call> queue) {
        this.shard = shard;
        this.reads = shard.copies().reads();
        this.queue = queue;
    }

    /** Whether this shard's copy may answer a read now. */
    boolean clear(int index, int keySlot) {
        return queue.isEmpty() || clear(index, keySlot, true, null, true);
    }

    /** As {@link CallSender#start}, by the best way. */
    boolean start(Call call, Owners.@Nullable Owner owner, boolean redirects) {
        Copy copy = reads.copyOf(call.copied);
        Keyspace data = reads.open(copy, owner);
        if (data != null) {
            return clear(call.partition, call.slot) && answer(call, data);
        }
        Link link = copy == null || owner == null ? null : reads.holder(copy, owner);
        if ((link != null || peeks > 0) && !clear(call.partition, call.slot, call.oneKey, link, false)) {
            return false;
        }
        if (link == null) {
            return CallSender.start(shard, call, owner, redirects);
        }
        peeks++;
        call.epoch = Objects.requireNonNull(owner).epoch();
        shard.counters().forwarded++;
        reads.sent(call, link);
        shard.forwarder().peek(call, Objects.requireNonNull(call.copied), link);
        return true;
    }

    void returned(Call call) {
        peeks -= call.diverted ? 1 : 0;
    }

    /** With no call under way, readies what holders sent back to go to the owner. Returns the answers' bytes dropped. */
    long undo() {
        BitSet slots = new BitSet();
        long dropped = 0;
        for (Call call : queue) {
            if (call.diverted && (call.state == Call.State.UNSENT || slots.get(call.slot))) {
                slots.set(call.slot);
                dropped += call.answer.length();
                call.answer.truncate(0);
                call.state = Call.State.UNSENT;
                call.diverted = false;
                call.copied = null;
            }
        }
        return dropped;
    }

    private boolean answer(Call call, Keyspace data) {
        shard.dispatcher()
                .executor()
                .runAll(
                        call.context,
                        data,
                        call.request.address(),
                        call.request.length(),
                        shard.reply().to(call.answer, call.context.protocol()));
        shard.counters().copyReads++;
        call.complete(Call.State.ANSWERED);
        return true;
    }

    private boolean clear(int index, int keySlot, boolean single, @Nullable Link to, boolean here) {
        partition = index;
        slot = keySlot;
        oneKey = single;
        holder = to;
        local = here;
        blocked = false;
        queue.forEach(compare);
        return !blocked;
    }

    private void compare(Call earlier) {
        if (earlier.state == Call.State.IN_FLIGHT
                && earlier.partition == partition
                && (!oneKey || !earlier.oneKey || earlier.slot == slot)) {
            blocked |= local || !Objects.equals(holder, earlier.diverted ? earlier.destination : null);
        }
    }
}

package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.routing.CallQueue;
import dev.cachescale.node.routing.ReadPath;
import dev.cachescale.node.session.ClientRouting;
import dev.cachescale.node.session.RequestObserver;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Key;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes one connection's reads to copies, in order.
 *
 * <p>A request can go three ways: to this shard's copy, to another holder, or to the owner. Each way keeps its own order,
 * so a call waits while an earlier one that may touch its key is in flight by another way. That holds for two reads as
 * well, or the second might see the older value. A holder that has no valid copy sends the read back; later reads of that
 * key which it did answer are then made again too, at the owner.
 */
public final class CopyRouter implements ReadPath, Session.Attachment {
    private final ShardContext shard;
    private final CopyReads reads;
    private final Session session;
    private final CallQueue queue;
    private final ClientSite clientSite = new ClientSite();
    private final Consumer<Call> compare = this::compare;

    /** The copy of the key of the request just routed, if that is a read. */
    private @Nullable Copy current;

    private int divertedCalls;

    // The arguments and result of a search of the queue, as fields so that a search allocates nothing.
    private int partition;
    private int slot;
    private boolean oneKey;
    private @Nullable Link holder;
    private boolean local;
    private boolean blocked;

    CopyRouter(ShardContext shard, CopyReads reads, Session session, CallQueue queue) {
        this.shard = shard;
        this.reads = reads;
        this.session = session;
        this.queue = queue;
    }

    /** Whether the request just routed reads a key that has copies. */
    public boolean readsCopiedKey() {
        return current != null;
    }

    /** The encoded {@link CopyMap} that this shard routes by. It is the same array until the map or the fleet changes. */
    public byte[] copyMap() {
        return reads.snapshot().encoded;
    }

    /** As {@link #copyMap}, but with what the node has learnt since the shard's last tick. */
    public byte[] newestCopyMap() {
        return reads.newestSnapshot().encoded;
    }

    /** Counts a request that its client sent to a node with neither the key nor a copy. */
    public void countWrongGuess() {
        reads.counters.wrongGuesses++;
    }

    @Override
    public @Nullable Keyspace find(Args args, int index, Owners.@Nullable Owner owner) {
        ClientRouting routing = session.clientRouting();
        RequestObserver observer = session.observer();
        if (routing != null) {
            reads.locate(clientSite, routing.site());
        }
        // A stock cluster client knows only owners.
        if ((routing == null && session.clusterPort()) || (observer != null && observer.needsOwner())) {
            reads.skip();
            current = null;
            return null;
        }
        Copy copy = reads.see(args, index, session.context().database(), routing == null ? null : clientSite);
        if (copy == null) {
            current = null;
            return null;
        }
        current = copy;
        Keyspace data = reads.open(copy, owner);
        if (routing != null && (data != null || (owner != null && owner.local()))) {
            reads.countIfFar(copy, clientSite);
        }
        return data;
    }

    @Override
    public boolean answer(Keyspace found, Args args, int index) {
        if (!mayReadHere(index, shard.dispatcher().slot())) {
            return false;
        }
        shard.dispatcher().run(session.context(), found, args, shard.reply());
        reads.counters.copyReads++;
        return true;
    }

    @Override
    public void queued(Call call) {
        call.attachment = current == null ? null : current.key();
    }

    @Override
    public Start start(Call call, Owners.@Nullable Owner owner) {
        Copy copy = reads.copyOf((Key) call.attachment);
        Keyspace data = reads.open(copy, owner);
        if (data != null) {
            if (!mayReadHere(call.partition, call.slot)) {
                return Start.BLOCKED;
            }
            answerHere(call, data);
            return Start.STARTED;
        }
        Link link = copy == null || owner == null ? null : reads.holder(copy, owner);
        if ((link != null || divertedCalls > 0) && passesEarlier(call.partition, call.slot, call.oneKey, link, false)) {
            return Start.BLOCKED;
        }
        if (link == null) {
            return Start.TO_OWNER;
        }
        divertedCalls++;
        call.epoch = Objects.requireNonNull(owner).epoch();
        reads.divert(call, Objects.requireNonNull(copy).key(), link);
        return Start.STARTED;
    }

    @Override
    public void sent(Call call, Link link) {
        reads.sent(call, link);
    }

    @Override
    public void returned(Call call) {
        divertedCalls -= call.diverted ? 1 : 0;
    }

    /** Readies the reads that a holder declined, and later diverted reads of their slots, to go to the owner. */
    @Override
    public long beforeRetry() {
        List<Call> calls = new ArrayList<>();
        queue.forEach(calls::add);
        BitSet slots = new BitSet();
        long dropped = 0;
        for (Call call : calls) {
            if (call.diverted && (call.state == Call.State.UNSENT || slots.get(call.slot))) {
                slots.set(call.slot);
                dropped += call.answer.length();
                call.answer.truncate(0);
                call.state = Call.State.UNSENT;
                call.diverted = false;
                call.attachment = null;
            }
        }
        return dropped;
    }

    private void answerHere(Call call, Keyspace data) {
        Reply reply = shard.reply().to(call.answer, call.context.protocol());
        shard.dispatcher().executor().runAll(call.context, data, call.request.address(), call.request.length(), reply);
        reads.counters.copyReads++;
        call.complete(Call.State.ANSWERED);
    }

    private boolean mayReadHere(int index, int keySlot) {
        return !passesEarlier(index, keySlot, true, null, true);
    }

    /** Whether a call could overtake one in flight, if it ran here, went to a holder, or (with neither) to the owner. */
    private boolean passesEarlier(int index, int keySlot, boolean single, @Nullable Link to, boolean here) {
        partition = index;
        slot = keySlot;
        oneKey = single;
        holder = to;
        local = here;
        blocked = false;
        queue.forEach(compare);
        return blocked;
    }

    private void compare(Call earlier) {
        if (earlier.state == Call.State.IN_FLIGHT
                && earlier.partition == partition
                && (!oneKey || !earlier.oneKey || earlier.slot == slot)) {
            blocked |= local || !Objects.equals(holder, earlier.diverted ? earlier.destination : null);
        }
    }
}

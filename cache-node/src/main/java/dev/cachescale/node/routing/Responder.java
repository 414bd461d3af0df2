package dev.cachescale.node.routing;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.CallPool;
import dev.cachescale.node.partition.Forwarder;
import dev.cachescale.node.partition.Gate;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.protocol.FormatLevel;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/** Takes the calls that other shards forward, and tells them each one's outcome. It never forwards one further. */
public final class Responder implements Call.Caller {
    private final CallPool calls;
    private final Partitions partitions;
    private final Owners owners;
    private final Gate gate;

    public Responder(ShardContext shard) {

        this.calls = shard.calls();
        this.partitions = shard.partitions();
        this.owners = shard.owners();
        this.gate = shard.gate();
    }

    public void listen(Links links) {
        links.on(FrameType.CALL, this::called);
        links.onRejected(FrameType.CALL, Responder::rejected);
    }

    private void called(Link from, Frame frame) {
        Partition partition = partitions.of(frame);
        long epoch = frame.readLong();
        RequestContext context = RequestContext.decode(frame.readByte());
        Call call = calls.takeFor(from, this);
        call.originId = frame.id();
        call.partition = partition.index();
        call.epoch = epoch;
        call.context = context;
        // With this, a command whose reply could not cross the link fails before it changes anything.
        call.answer.ceiling(from.largestFrame());
        if (frame.costToMove() == 0) {
            frame.moveRestTo(call.request);
            gate.submit(partition, call);
        } else {
            gate.submit(partition, call, frame.address(), frame.remaining());
        }
    }

    private static void rejected(Link from, Frame header) {
        from.send(
                FrameType.REFUSED,
                header.partition(),
                header.id(),
                Forwarder.noRoomFor("the key's owner", header.length()));
    }

    @Override
    public void returned(Call call) {
        Link link = Objects.requireNonNull(call.origin);
        Owners.Owner owner = call.state == Call.State.UNSENT ? owners.of(call.partition) : null;
        if (call.state == Call.State.ANSWERED) {
            if (call.runNanos > 0 && link.peerLevel() >= FormatLevel.DATABASES_AND_COLLECTIONS) {
                link.send(FrameType.CALL_TIME, call.partition, call.originId, call.runNanos);
            }
            link.begin(FrameType.ANSWER, call.partition, call.originId).absorb(call.answer);
        } else if (owner != null) {
            link.begin(FrameType.BOUNCE, call.partition, call.originId)
                    .putLong(owner.epoch())
                    .put(owner.id().getBytes(StandardCharsets.UTF_8));
        } else {
            FrameType type = call.state == Call.State.UNKNOWN ? FrameType.UNCONFIRMED : FrameType.REFUSED;
            link.begin(type, call.partition, call.originId).put(call.refusal.getBytes(StandardCharsets.UTF_8));
        }
        link.end();
        calls.release(call);
    }
}

package dev.cachescale.node.routing;

import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Timeouts;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Member;
import org.jspecify.annotations.Nullable;

/** Starts a connection's calls on their way: through this shard's gate, over a link, or back to the client as MOVED. */
final class CallSender {
    private final ShardContext shard;
    private final ReadPath readPath;

    CallSender(ShardContext shard, ReadPath readPath) {
        this.shard = shard;
        this.readPath = readPath;
    }

    /** False if the call must wait; otherwise it is in flight or has returned. */
    boolean start(Call call, Owners.@Nullable Owner owner, boolean redirects) {
        return switch (readPath.start(call, owner)) {
            case STARTED -> true;
            case BLOCKED -> false;
            case TO_OWNER -> startToOwner(call, owner, redirects);
        };
    }

    private boolean startToOwner(Call call, Owners.@Nullable Owner owner, boolean redirects) {
        if (call.task != null) {
            call.state = Call.State.IN_FLIGHT;
            call.task.start(call.answer, () -> call.complete(Call.State.ANSWERED));
            return true;
        }
        long waited = shard.scheduler().now() - call.since;
        if (owner != null && redirects && !owner.local()) {
            if (redirect(call, owner)) {
                return true;
            }
        } else if (owner != null) {
            call.epoch = owner.epoch();
            Partition partition = owner.local() ? shard.partitions().get(call.partition) : null;
            if (partition != null) {
                shard.gate().submit(partition, call);
                return true;
            }
            Link link = shard.links().to(owner.id(), call.partition);
            if (link != null && link.reachable() && !link.congested()) {
                shard.counters().forwarded += owner.local() ? 0 : 1;
                readPath.sent(call, link);
                shard.forwarder().send(call, link);
                return true;
            }
            // Once one request has waited in vain, those behind it need not wait as long again.
            waited = Math.max(waited, link == null ? 0 : link.stalledNanos());
        }
        if (waited <= Timeouts.RUN_NANOS) {
            return false;
        }
        call.complete(Call.State.REFUSED);
        return true;
    }

    private boolean redirect(Call call, Owners.Owner owner) {
        if (call.slot != MultiStepCommand.ANY_SLOT) {
            Member member = shard.partitions().table().members().get(owner.id());
            if (member == null) {
                return false;
            }
            shard.reply()
                    .to(call.answer, call.context.protocol())
                    .error("MOVED " + call.slot + " " + member.endpoint().address() + ":"
                            + member.endpoint().clusterPort());
        }
        call.epoch = Pipeline.REDIRECTED;
        call.complete(Call.State.ANSWERED);
        return true;
    }
}

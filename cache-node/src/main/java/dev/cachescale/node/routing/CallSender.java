package dev.cachescale.node.routing;

import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.partition.Owners;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Timeouts;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.Member;
import org.jspecify.annotations.Nullable;

/** Starts one call on its way to an owner: through this shard's gate, over a link, or back to the client as MOVED. */
final class CallSender {
    private CallSender() {}

    /** False if there is no way for now; else the call is under way or has returned. */
    static boolean start(ShardContext shard, Call call, Owners.@Nullable Owner owner, boolean clusterPort) {
        if (call.task != null) {
            call.state = Call.State.IN_FLIGHT;
            call.task.start(call.answer, () -> call.complete(Call.State.ANSWERED));
            return true;
        }
        long waited = shard.scheduler().now() - call.since;
        if (owner != null && clusterPort && !owner.local()) {
            if (redirect(shard, call, owner)) {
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
                shard.copies().reads().sent(call, link);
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

    private static boolean redirect(ShardContext shard, Call call, Owners.Owner owner) {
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

package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.partition.Call;
import dev.cachescale.node.routing.Pipeline;
import dev.cachescale.node.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which connection made a change, for {@code NOLOOP}. A call does not name its connection, so an owner names
 * the call, and the shard that sent the call looks its connection up. That works because the report of a change travels
 * before the call's answer, or in the same batch.
 */
final class Writers {
    /** The shard that a write came from, and there its call's id or, if that is this shard, its connection's. */
    record Writer(Channel channel, long id) {}

    private final ShardContext shard;
    private final Channels channels;
    private @Nullable Session requesting;

    Writers(ShardContext shard, Channels channels) {
        this.shard = shard;
        this.channels = channels;
    }

    /** Sets the tracking connection whose request is being taken, and may run on the spot. */
    void requesting(@Nullable Session session) {
        requesting = session;
    }

    /** At an owner: who runs the current command, if that may be a tracking client. */
    @Nullable
    Writer current() {
        Call call = shard.gate().running();
        if (call != null && call.origin != null) {
            return new Writer(channels.over(call.origin), call.originId);
        }
        Session session = call == null ? requesting : sessionOf(call);
        return session == null || session.observer() == null ? null : new Writer(channels.over(null), session.id());
    }

    /** Where the write came from: the client that an owner has named, if it tracks with {@code NOLOOP}. */
    @Nullable
    TrackingClient noLoopClient(Channel owner, long id) {
        Session session = owner.sameShard()
                ? shard.clients().find(id)
                : sessionOf(shard.calls().find(id));
        return session != null
                        && session.observer() instanceof TrackingClient client
                        && client.options().noLoop()
                ? client
                : null;
    }

    private static @Nullable Session sessionOf(@Nullable Call call) {
        return call != null && call.caller instanceof Pipeline pipeline ? pipeline.session() : null;
    }
}

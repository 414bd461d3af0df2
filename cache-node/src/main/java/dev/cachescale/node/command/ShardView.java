package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.stats.CommandMonitor;
import dev.cachescale.node.stats.NodeStatistics;
import dev.cachescale.node.store.Databases;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What commands may know of their shard, and how they ask other shards the same. A <em>query</em> is a client's request,
 * sent on to shards instead of partitions. Each shard answers it with the handler for its command.
 */
public interface ShardView {
    /** Writes one shard's answer to a query: one RESP2 frame. It may throw as a command's handler does. */
    interface QueryHandler {
        void answer(long askingClient, Args request, Reply reply);
    }

    /** A query to one shard. Its answer is an error if the shard gave none in time. */
    interface Query {
        AsyncTask of(long askingClient, byte[] request, long timeoutNanos);
    }

    /** A partition that the shard owns, as far as it knows. During a handover, two shards may say so. */
    record Owned(int partition, long epoch, Databases data) {}

    int index();

    CommandMonitor monitor();

    NodeStatistics statistics();

    Collection<Session> sessions();

    @Nullable
    Session session(long id);

    List<Owned> partitions();

    /** A count for the whole node, as of its last tick: at index 2n the keys of database n, and at 2n + 1 those that expire. */
    long recentCount(int index);

    void onQuery(String command, QueryHandler handler);

    /**
     * The shards that a client's view covers: all the fleet's on the plain port, and this node's on the cluster port or while
     * a member is too old to answer queries.
     */
    List<Query> shardsFor(Session session);

    /** The only shard of the fleet that can have a connection. */
    Query shardOf(long clientId);
}

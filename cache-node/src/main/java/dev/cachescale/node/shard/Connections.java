package dev.cachescale.node.shard;

import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.routing.Lookahead;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.Versions;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A shard's client connections: admits them, drops some when buffers run short, and closes all at retirement. */
final class Connections implements AutoCloseable {
    /** A Service and cluster-aware clients need a moment to learn that a node is leaving. */
    private static final long LINGER_NANOS = 5_500_000_000L;

    /** How long a connection may then take to reach the end of a request. */
    private static final long CLOSING_NANOS = 10_000_000_000L;

    private static final long UNREAD_NANOS = 1_000_000_000;
    private static final int WORTH_DROPPING = 4 << 10;

    final ShardContext shard;
    final ShardFeatures features;
    final Lookahead lookahead;
    final Args args = new Args();
    private final NodeContext node;
    private final Set<Connection> open = new LinkedHashSet<>();
    private final Set<Connection> waiting = new LinkedHashSet<>();
    private boolean lingering;
    private long lingeringSince;
    private boolean retiring;

    Connections(ShardContext shard, ShardFeatures features, Lookahead lookahead) {
        this.lookahead = lookahead;
        this.node = shard.node();
        this.shard = shard;
        this.features = features;
    }

    Connection accept(Socket socket, boolean clusterPort, String remoteAddress) {
        Session session = new Session(
                shard.clients().nextId(),
                clusterPort,
                remoteAddress,
                node.buffers(),
                NodeRuntime.maxValueBytes(node.memory()),
                node::settings);
        Connection connection = new Connection(this, socket, session);
        shard.clients().add(session);
        open.add(connection);
        if (!node.connections().opened()) {
            connection.refuse("ERR max number of clients reached");
        } else if (shard.partitions().table().version() == Versions.NONE) {
            connection.refuse("LOADING this node has not joined its fleet yet");
        } else if (retiring) {
            shard.scheduler().defer(connection);
        }
        return connection;
    }

    void remove(Connection connection, Session session) {
        shard.clients().remove(session);
        open.remove(connection);
        waiting.remove(connection);
        node.connections().closed();
    }

    /** Has a connection run again when a link, the table or the buffers may have changed. */
    void wakeOnChange(Connection connection) {
        waiting.add(connection);
    }

    void wake() {
        waiting.forEach(shard.scheduler()::defer);
        waiting.clear();
    }

    void retire() {
        if (!lingering) {
            lingering = true;
            lingeringSince = shard.scheduler().now();
        }
    }

    /** Whether connections are to close as soon as they are between requests. */
    boolean retiring() {
        return retiring;
    }

    boolean retired() {
        return retiring && open.isEmpty();
    }

    void paused(long nanos) {
        lingeringSince += nanos;
        open.forEach(connection -> connection.paused(nanos));
    }

    void tick() {
        wake();
        if (open.isEmpty() && !lingering) {
            return;
        }
        List<Connection> all = List.copyOf(open);
        all.forEach(Connection::tick);
        long lingered = lingering ? shard.scheduler().now() - lingeringSince : 0;
        retiring |= lingered > LINGER_NANOS;
        if (lingered > LINGER_NANOS + CLOSING_NANOS) {
            List.copyOf(open).forEach(Connection::drop);
        } else if (retiring) {
            open.forEach(shard.scheduler()::defer);
        }
        shed();
    }

    @Override
    public void close() {
        List.copyOf(open).forEach(Connection::drop);
        List.copyOf(open).forEach(Connection::close);
        args.close();
    }

    /**
     * Drops the connections that hold most buffer memory. Once half of the budget is used, that is those that do not
     * read; once all is used, any. Half of the budget is kept for clients, so one that reads is never dropped for what a
     * slow peer holds.
     */
    private void shed() {
        BufferBudget budget = node.buffers();
        if (budget.fits(budget.limit() / 2)) {
            return;
        }
        List<Connection> largestFirst = open.stream()
                .filter(connection -> connection.footprint() > WORTH_DROPPING)
                .sorted(Comparator.comparingLong(Connection::footprint).reversed())
                .toList();
        long excess = open.stream().mapToLong(Connection::footprint).sum() - budget.limit() / 2 / node.shardCount();
        for (Connection connection : largestFirst) {
            if ((excess > 0 && budget.exceeded() && !connection.midway())
                    || (!budget.fits(budget.limit() / 2) && connection.unreadFor(UNREAD_NANOS))) {
                excess -= connection.footprint();
                connection.drop();
            }
        }
    }
}

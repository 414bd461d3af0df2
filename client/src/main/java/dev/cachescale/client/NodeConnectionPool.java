package dev.cachescale.client;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The client's connections to one address. A node answers each connection in order, and a spatial query may wait for the
 * database, so spatial requests have a few connections of their own. Each is opened only when those before it are busy.
 */
final class NodeConnectionPool {
    /** As many as a node has connections to the database. */
    private static final int SPATIAL_CONNECTIONS = 4;

    private final NodeConnection keys;
    private final List<NodeConnection> spatial;

    NodeConnectionPool(Supplier<NodeConnection> unopened) {
        keys = unopened.get();
        spatial = Stream.generate(unopened).limit(SPATIAL_CONNECTIONS).toList();
    }

    /** A spatial connection may be failing because of the database, so it says nothing about requests for keys. */
    boolean unavailable(Request<?> request) {
        return keys.unavailable() || (request.spatial() && spatial.stream().anyMatch(NodeConnection::unavailable));
    }

    NodeConnection choose(Request<?> request) {
        if (!request.spatial()) {
            return keys;
        }
        NodeConnection leastBusy = spatial.get(0);
        for (NodeConnection connection : spatial) {
            leastBusy = connection.inFlight() < leastBusy.inFlight() ? connection : leastBusy;
        }
        return leastBusy;
    }

    void close() {
        keys.close();
        spatial.forEach(NodeConnection::close);
    }
}

package dev.cachescale.client;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The client's connections to one address. A node answers each connection in order, and a box may wait for the
 * database, so boxes have a few of their own. A further one is opened only when those before it are busy.
 */
final class NodeConnectionPool {
    /** As many as a node has connections to the database. */
    private static final int SPATIAL_CONNECTIONS = 4;

    private final NodeConnection keys;
    private final List<NodeConnection> boxes;

    NodeConnectionPool(Supplier<NodeConnection> unopened) {
        keys = unopened.get();
        boxes = Stream.generate(unopened).limit(SPATIAL_CONNECTIONS).toList();
    }

    /** Trouble with boxes may be the database's, so it does not keep keys away. */
    boolean unavailable(Request<?> request) {
        return keys.unavailable() || (request.spatial() && boxes.stream().anyMatch(NodeConnection::unavailable));
    }

    NodeConnection choose(Request<?> request) {
        if (!request.spatial()) {
            return keys;
        }
        NodeConnection idlest = boxes.get(0);
        for (NodeConnection lane : boxes) {
            idlest = lane.inFlight() < idlest.inFlight() ? lane : idlest;
        }
        return idlest;
    }

    void close() {
        keys.close();
        boxes.forEach(NodeConnection::close);
    }
}

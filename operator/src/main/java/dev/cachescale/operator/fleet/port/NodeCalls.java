package dev.cachescale.operator.fleet.port;

import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import java.util.concurrent.CompletableFuture;

/** Sends control calls to a fleet's nodes. */
@FunctionalInterface
public interface NodeCalls {
    /** Returns at once. The loop cancels a call that it has waited for too long; the node may still get it. */
    CompletableFuture<NodeReport> sync(Endpoint endpoint, Sync sync);
}

package dev.cachescale.operator.plan;

import dev.cachescale.protocol.Endpoint;
import org.jspecify.annotations.Nullable;

/**
 * A pod or a local process: the place where a node runs.
 *
 * @param name never used again in this fleet; the node has it in {@code CACHESCALE_NAME}
 * @param revision the revision of its pool that it was started with
 * @param endpoint null until it has an address
 * @param host empty until it is placed
 * @param site that of its host or, until it is placed, the one that it was started for; empty if unknown
 * @param deleting whether it has been told to stop, by anyone
 * @param hostDraining whether its host is cordoned or has a drain taint
 * @param ended whether its process has ended and none will ever run in it again. This fences its node at once.
 * @param problem why it cannot be placed or started, or how it ended; else empty
 */
public record Instance(
        String name,
        String pool,
        String revision,
        @Nullable Endpoint endpoint,
        String host,
        String site,
        boolean deleting,
        boolean hostDraining,
        boolean ended,
        String problem) {}

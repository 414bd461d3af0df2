package dev.cachescale.node.spi;

import dev.cachescale.node.context.NodeContext;

/** A feature before its node exists. */
@FunctionalInterface
public interface FeatureFactory {
    Feature create(NodeContext node);

    /** How much of {@code capacity.memory} the feature keeps outside the store. */
    default long reservedBytes(long memory) {
        return 0;
    }
}

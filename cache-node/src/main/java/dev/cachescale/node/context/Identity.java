package dev.cachescale.node.context;

import dev.cachescale.protocol.FormatLevel;

/**
 * What is fixed for the life of a node.
 *
 * @param memory {@code capacity.memory} in bytes
 * @param hashSeed unknown to clients, so that they cannot choose keys that collide
 * @param formatLevel the {@link FormatLevel} that the node understands
 */
public record Identity(
        String clusterUid, String id, String name, long memory, int partitions, long hashSeed, int formatLevel) {
    /** A node at this build's format level. */
    public Identity(String clusterUid, String id, String name, long memory, int partitions, long hashSeed) {
        this(clusterUid, id, name, memory, partitions, hashSeed, FormatLevel.CURRENT);
    }
}

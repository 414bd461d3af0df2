package dev.cachescale.node.context;

/**
 * What a feature uses outside the store and the shards' threads. The node counts it as its own.
 *
 * @param memoryBytes held now
 * @param networkBytes since the node started
 * @param cpuNanos since the node started
 */
public record ResourceUse(long memoryBytes, long networkBytes, long cpuNanos) {
    public static final ResourceUse NONE = new ResourceUse(0, 0, 0);

    ResourceUse plus(ResourceUse other) {
        return new ResourceUse(
                memoryBytes + other.memoryBytes, networkBytes + other.networkBytes, cpuNanos + other.cpuNanos);
    }
}

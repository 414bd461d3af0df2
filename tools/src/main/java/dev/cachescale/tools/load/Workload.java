package dev.cachescale.tools.load;

/**
 * How a load asks for its keys.
 *
 * @param pipeline the requests that a connection sends before it reads their replies
 * @param writePercent the keys that get a {@code SET}; the others get a {@code GET}, and a {@code SET} after a miss
 * @param rate keys a second over all connections; 0 for as fast as replies come
 */
public record Workload(int connections, int pipeline, int valueBytes, int writePercent, int rate) {}

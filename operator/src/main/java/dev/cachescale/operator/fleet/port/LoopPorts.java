package dev.cachescale.operator.fleet.port;

/**
 * Everything outside that one fleet's loop can reach. Kubernetes, local processes and simulations each supply their
 * own.
 */
public record LoopPorts(Platform platform, TableStore store, NodeCalls nodes, Leadership leadership, Time time) {}

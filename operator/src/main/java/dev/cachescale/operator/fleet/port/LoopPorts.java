package dev.cachescale.operator.fleet.port;

/** All that one fleet's loop can reach. */
public record LoopPorts(Platform platform, TableStore store, NodeCalls nodes, Leadership leadership, Time time) {}

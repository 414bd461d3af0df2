package dev.cachescale.operator.plan;

/** A partition, and a node to own it or to back it up. */
public record Assignment(int partition, String node) {}

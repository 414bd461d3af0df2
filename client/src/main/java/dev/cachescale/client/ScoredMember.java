package dev.cachescale.client;

/** A member of a sorted set. */
public record ScoredMember(String member, double score) {}

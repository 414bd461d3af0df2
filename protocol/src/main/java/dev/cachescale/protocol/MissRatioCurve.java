package dev.cachescale.protocol;

import java.util.List;

/**
 * A node's estimate of how its reads would fare with other amounts of memory. Counters run from its start and are
 * scaled up from the sample, so the difference of two reports describes the time between them.
 *
 * @param hits element i counts the reads that hit with (i + 1) * {@code stepBytes} of memory, and miss with a step less
 * @param reads all reads, with those that no amount of memory would have served
 * @param sampleWeight how many reads a sampled one now stands for; 0 from a node of release 0.1
 */
public record MissRatioCurve(long stepBytes, List<Long> hits, long reads, double sampleWeight) {}

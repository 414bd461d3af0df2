package dev.cachescale.protocol;

import java.util.List;

/**
 * A node's totals. Counters run from its start.
 *
 * @param usedMemory entries and indexes, backups and incoming moves included
 * @param maxMemory {@code capacity.memory}, less the share of a spatial cache
 * @param keys those of the partitions that it owns
 * @param trafficBytes sent and received on the client and peer ports, and fetched by a spatial cache
 * @param moveBytes the part of {@code trafficBytes} that copied partitions
 * @param cpuNanos the CPU time of the shards' threads, and of those that fetch for a spatial cache
 * @param moveCpuNanos the part of {@code cpuNanos} that copied partitions
 * @param commands from its own clients, so that a fleet's sum counts each once
 * @param latencyCounts sampled requests by the time that they spent in the node: bucket i counts those of under 2^i
 *     microseconds and no fewer than half that
 * @param grownBytes what writes have added to its own partitions, less what was deleted, evicted or has expired there
 * @param capacityMemory {@code capacity.memory} as the node was started with it; 0 from a node of release 0.1.0
 */
public record Usage(
        long usedMemory,
        long maxMemory,
        long keys,
        long trafficBytes,
        long moveBytes,
        long cpuNanos,
        long moveCpuNanos,
        long commands,
        long hits,
        long misses,
        long evictions,
        int connections,
        List<Long> latencyCounts,
        long grownBytes,
        long capacityMemory) {}

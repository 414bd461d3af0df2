package dev.cachescale.node.shard;

import dev.cachescale.protocol.MissRatioCurve;
import dev.cachescale.protocol.PartitionLoad;
import dev.cachescale.protocol.Transfer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The part of a node's report that only a shard's own thread can read. */
record ShardReport(
        long cpuNanos,
        boolean retired,
        List<Transfer> transfers,
        List<PartitionLoad> loads,
        @Nullable MissRatioCurve curve,
        int dataLevel) {}

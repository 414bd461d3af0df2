package dev.cachescale.operator.fleet.state;

import dev.cachescale.protocol.RoutingTable;
import dev.cachescale.protocol.Versions;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * All that is stored of a fleet: the routing table, and what a new leader needs beside it.
 *
 * @param voterRecords by node id: every member, and each former one that a member may still count as a voter or whose
 *     instance still exists
 * @param oldestTableInUse no member can still be counting its voters by an older table than this
 * @param votersKnownFrom the voters of tables older than this are unknown, because the state was rebuilt
 * @param rebuilding whether this is an empty state that only claims a term, while the nodes are asked for their tables
 */
public record FleetState(
        RoutingTable table,
        Map<String, VoterRecord> voterRecords,
        long oldestTableInUse,
        long votersKnownFrom,
        boolean rebuilding,
        SpecProgress progress) {

    public FleetState {
        voterRecords = Collections.unmodifiableMap(new TreeMap<>(voterRecords));
    }

    /**
     * The range of table versions in which a node is a voter: one of those whose majority can grant a lease.
     *
     * @param joined the first version in which it is one
     * @param left the first version in which it is none; {@link #VOTING} until then
     * @param ended whether its process is known to have ended
     */
    public record VoterRecord(String instance, String host, long joined, long left, boolean ended) {
        public static final long VOTING = Long.MAX_VALUE;

        public boolean votesIn(long version) {
            return joined <= version && version < left;
        }

        VoterRecord leftAt(long version) {
            return new VoterRecord(instance, host, joined, Math.min(left, version), ended);
        }

        VoterRecord asEnded() {
            return new VoterRecord(instance, host, joined, left, true);
        }
    }

    public static FleetState blank(long term, boolean rebuilding) {
        RoutingTable table = new RoutingTable(Versions.firstOf(term), List.of(), List.of(), List.of());
        return new FleetState(table, Map.of(), Versions.NONE, Versions.NONE, rebuilding, SpecProgress.NONE);
    }

    public long version() {
        return table.version();
    }

    public long term() {
        return Versions.termOf(table.version());
    }

    public FleetState inNextTerm() {
        RoutingTable next = new RoutingTable(
                Versions.firstOf(term() + 1), table.members(), table.routes(), table.moves(), table.formatLevel());
        return new FleetState(next, voterRecords, oldestTableInUse, votersKnownFrom, rebuilding, progress);
    }
}

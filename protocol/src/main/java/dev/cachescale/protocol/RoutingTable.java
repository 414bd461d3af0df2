package dev.cachescale.protocol;

import java.util.List;
import java.util.Optional;

/**
 * The fleet's members, each partition's route and the open moves. A table is stored before any node sees it.
 *
 * @param routes indexed by partition
 * @param moves at most one for a partition
 * @param formatLevel the highest {@link FormatLevel} that nodes may use: no member has a lower one. The operator also
 *     lowers it ahead of admitting an older node.
 */
public record RoutingTable(long version, List<Member> members, List<Route> routes, List<Move> moves, int formatLevel) {
    /** What a node has before it is first told. */
    public static final RoutingTable NONE = new RoutingTable(Versions.NONE, List.of(), List.of(), List.of());

    public RoutingTable {
        members = List.copyOf(members);
        routes = List.copyOf(routes);
        moves = List.copyOf(moves);
    }

    /** A table at {@link FormatLevel#BASE}, which is safe for any members. */
    public RoutingTable(long version, List<Member> members, List<Route> routes, List<Move> moves) {
        this(version, members, routes, moves, FormatLevel.BASE);
    }

    public Optional<Member> member(String id) {
        return members.stream().filter(member -> member.id().equals(id)).findFirst();
    }

    /** The members of whom a majority, the asker included, can grant a lease. */
    public List<Member> voters() {
        return members.stream()
                .filter(member -> member.state() != Member.State.FENCED)
                .toList();
    }

    /** Whether no move is open and every backup is built. */
    public boolean stable() {
        return moves.isEmpty()
                && routes.stream().flatMap(route -> route.backups().stream()).allMatch(Backup::inSync);
    }
}

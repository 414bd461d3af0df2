package dev.cachescale.operator.fleet;

import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.RoutingTable;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** A stored state with every field in use. */
public final class StateSamples {
    private StateSamples() {}

    public static byte[] stored(int partitions) {
        long term = 3L << 32;
        List<Member> members = List.of(
                new Member(
                        "a",
                        "pod-a",
                        new Endpoint("10.0.0.1", 1, 2, 3, 65535, true),
                        4,
                        "host-a",
                        "east",
                        Member.State.ACTIVE),
                new Member("b", "pod-b", Endpoint.standard("fd00::2", false), 1, "host-b", "", Member.State.LEAVING),
                new Member("c", "pod-c", Endpoint.standard("10.0.0.3", false), 1, "", "", Member.State.RETIRING),
                new Member("d", "pod-d", Endpoint.standard("10.0.0.4", false), 1, "", "", Member.State.FENCED));
        List<Route> routes = IntStream.range(0, partitions)
                .mapToObj(p -> p % 2 == 0
                        ? new Route(
                                "a",
                                term + 1,
                                List.of(new Backup("b", term + 2, true), new Backup("c", term + 3, false)))
                        : new Route("b", term + 4, List.of(), term + 2))
                .toList();
        List<Move> moves =
                List.of(new Move(1, "b", "a", term + 5, true, false), new Move(3, "b", "a", term + 6, false, true));
        return StateCodec.encode(new FleetState(
                new RoutingTable(term + 9, members, routes, moves),
                Map.of(
                        "a", new FleetState.Tenure("pod-a", "host-a", 1, Long.MAX_VALUE, false),
                        "gone", new FleetState.Tenure("pod-gone", "host-b", 2, term + 7, true)),
                term + 8,
                11,
                false,
                new Progress(12, 3, 4, Map.of("", 5, "large", 6), true)));
    }
}

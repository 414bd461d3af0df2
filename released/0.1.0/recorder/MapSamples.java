import static java.nio.charset.StandardCharsets.UTF_8;

import dev.cachescale.protocol.BloomFilter;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Locator;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.SiteLink;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The maps that a node gives a client, and the nodes that the client chooses by them. */
final class MapSamples {
    private static final List<String> SITED = List.of("hot1", "hot2", "hot3", "hot4");

    private MapSamples() {}

    static FleetMap fleet() {
        List<Member> members = Stream.of("east1", "east2", "west1", "west2", "west3", "north1")
                .map(id -> new Member(
                        id,
                        "pod",
                        Endpoint.standard("10.0.0.1", false),
                        2,
                        "host",
                        id.replaceAll("\\d", ""),
                        Member.State.ACTIVE))
                .toList();
        return new FleetMap(
                1L << 32 | 9,
                members,
                List.of(
                        new FleetMap.Owner("east1", 1),
                        new FleetMap.Owner("east2", 2),
                        new FleetMap.Owner("east1", 3),
                        new FleetMap.Owner("east2", 4)),
                List.of(new SiteLink("east", "west", 18_000), new SiteLink("west", "north", 15_000)));
    }

    static CopyMap copies() {
        return new CopyMap(
                BloomFilter.of(
                        SITED.stream().map(key -> key(key).hashWith("west")).toList()),
                Map.of(key("spread"), List.of("west1", "west3")));
    }

    static List<String> routes() {
        List<String> lines = new ArrayList<>();
        for (String key : Stream.concat(SITED.stream(), Stream.of("spread", "cold", "{cold}tagged"))
                .toList()) {
            for (String site : List.of("east", "west", "north")) {
                Locator locator = new Locator(fleet(), copies(), site);
                String readers = locator.readers(key.getBytes(UTF_8)).stream()
                        .map(Member::id)
                        .collect(Collectors.joining(" "));
                lines.add(String.join(
                        " ", key, site, locator.owner(key.getBytes(UTF_8)).id(), readers));
            }
        }
        return lines;
    }

    private static Key key(String text) {
        return new Key(text.getBytes(UTF_8));
    }
}

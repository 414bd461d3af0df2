package dev.cachescale.node.feature.hotkeys.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.SiteLink;
import dev.cachescale.protocol.Sites;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/** Five nodes, a to e, of which a owns the key. With links, each is a site of its own name. */
class PoliciesTest {
    private static final Key KEY = new Key(new byte[] {'k'});
    private static final long SECOND = 1_000_000_000;
    private static final List<String> NODES = List.of("a", "b", "c", "d", "e");

    /** a - b - c - d, where c and d are close, and e hangs off b. */
    private static final List<SiteLink> TREE = List.of(
            new SiteLink("a", "b", 50),
            new SiteLink("b", "c", 50),
            new SiteLink("c", "d", 1),
            new SiteLink("b", "e", 1));

    private final HolderList holders = new HolderList();
    private final Map<String, Double> loads = new HashMap<>();
    private final Map<String, Double> turnovers = new HashMap<>();
    private List<SiteLink> links = List.of();
    private HotKeys.Placement placement = HotKeys.Placement.NEAREST;
    private boolean steered;
    private double otherReads = 1000;
    private double writes;
    private long now;

    @Test
    void everyBusySenderGetsACopyEvenInAFullFleet() {
        NODES.forEach(node -> loads.put(node, 1.0));

        assertThat(place(Map.of("a", 500, "b", 500, "c", 500, "d", 1))).containsExactlyInAnyOrder("b", "c");
    }

    @Test
    void aStrainedOwnerShedsToLightlyLoadedNodesOnly() {
        steered = true;
        loads.putAll(Map.of("a", 0.9, "b", 0.1, "c", 0.85, "d", 0.3, "e", 0.7));

        assertThat(place(Map.of("a", 5000))).containsExactlyInAnyOrder("b", "d");
        assertThat(holders.shed()).containsExactlyInAnyOrder("b", "d");
    }

    @Test
    void reliefDoesNotUndoItself() {
        steered = true;
        loads.put("a", 0.5);
        List<String> first = place(Map.of("a", 5000));
        NODES.forEach(node -> loads.put(node, 0.2));
        now += 100 * SECOND;

        assertThat(first).hasSize(4);
        assertThat(place(Map.of("a", 1000, "b", 1000, "c", 1000, "d", 1000, "e", 1000)))
                .isEqualTo(first);
    }

    @Test
    void surplusHoldersGetNoReadsAndGoAfterTheGracePeriod() {
        steered = true;
        loads.put("a", 0.5);
        List<String> first = place(Map.of("a", 5000));

        assertThat(place(Map.of("a", 300))).isEqualTo(first);
        assertThat(holders.shed()).containsExactly(first.get(0));
        now += 11 * SECOND;
        assertThat(place(Map.of("a", 300))).containsExactly(first.get(0));
    }

    @Test
    void aKeyThatIsASmallPartOfTheLoadGetsNoCopy() {
        otherReads = 100_000;

        assertThat(place(Map.of("b", 500, "c", 500))).isEmpty();
    }

    @Test
    void writesTakeCopiesAwayWithoutGrace() {
        assertThat(place(Map.of("b", 500, "c", 500))).hasSize(2);
        writes = 800;
        now += SECOND;

        assertThat(place(Map.of("b", 500, "c", 500))).isEmpty();
    }

    @Test
    void nearestCopiesToEverySiteThatReadsEnough() {
        far(HotKeys.Placement.NEAREST);

        assertThat(place(Map.of("a", 100, "b", 5, "c", 50, "d", 100))).containsExactlyInAnyOrder("c", "d");
    }

    @Test
    void onAPathNeighboursShareACopy() {
        far(HotKeys.Placement.PATH);

        assertThat(place(Map.of("c", 50, "d", 100))).containsExactly("d");
    }

    @Test
    void aJunctionGetsACopyForBranchesThatAreEachTooQuiet() {
        far(HotKeys.Placement.PATH);

        assertThat(place(Map.of("b", 8, "d", 8, "e", 8))).containsExactly("b");
    }

    @Test
    void aStopThatWouldEvictMuchIsPassedOver() {
        far(HotKeys.Placement.PATH);
        turnovers.put("d", 1.0);

        assertThat(place(Map.of("d", 100))).containsExactly("c");
    }

    /** Sites, with so much other load that only they matter, and writes that cost a copy 20 reads a second. */
    private void far(HotKeys.Placement how) {
        links = TREE;
        placement = how;
        otherReads = 100_000;
        writes = 5;
    }

    private List<String> place(Map<String, Integer> rates) {
        Map<String, Member> members = new TreeMap<>();
        List<GossipState> bulletins = new ArrayList<>();
        for (String node : NODES) {
            String site = links.isEmpty() ? "" : node;
            int rate = rates.getOrDefault(node, 0);
            members.put(
                    node,
                    new Member(node, node, Endpoint.standard("127.0.0.1", false), 1, "", site, Member.State.ACTIVE));
            List<ReadRate> counts = rate == 0 ? List.of() : List.of(new ReadRate(KEY, site, steered, rate));
            bulletins.add(new GossipState(
                    node,
                    1,
                    loads.getOrDefault(node, 0.1),
                    otherReads + rate,
                    turnovers.getOrDefault(node, 0.0),
                    counts,
                    List.of()));
        }
        FleetLoad fleetLoad = FleetLoad.of(bulletins, members, new Sites(members.values(), links), key -> true);
        Candidate candidate = new Candidate(fleetLoad.demands().get(0), "a", 0, 100, writes, 125_000_000);
        Policies.place(holders, candidate, fleetLoad, new HotKeys(true, 2000, 10_000, placement, links), now);
        return holders.all();
    }
}

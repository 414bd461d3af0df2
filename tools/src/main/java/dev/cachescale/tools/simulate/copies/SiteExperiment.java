package dev.cachescale.tools.simulate.copies;

import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Key;
import dev.cachescale.protocol.Locator;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.SiteLink;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.simulate.copies.ModelFleet.Node;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The experiment of Matri et al.: five sites of sixteen nodes with their measured round trips, 128 counters, a window
 * of 30 s and a grace period of 90 s. Their clients' rate is not given. The baseline is the same reads at their owners.
 */
final class SiteExperiment {
    static final int WARM_UP_SECONDS = 90;

    private static final List<String> SITES = List.of("us-east", "us-west", "europe", "asia", "pacific");
    private static final double[][] MILLIS = {
        {0.25, 35, 70, 145, 185},
        {35, 0.25, 105, 110, 150},
        {70, 105, 0.25, 120, 310},
        {145, 110, 120, 0.25, 140},
        {185, 150, 310, 140, 0.25}
    };
    private static final int NODES_A_SITE = 16;
    private static final int COUNTERS = 128;
    private static final int REFRESH_SECONDS = 5;
    private static final int WRONG_GUESSES = 16;

    /** Means over the reads after the warm-up. */
    record Result(long reads, double ownerMillis, double millis, double bestShare, int copiedKeys, int copies) {}

    private final ModelFleet fleet;
    private final FleetMap map;
    private final SplittableRandom random;
    private final Locator[] clients = new Locator[SITES.size()];
    private final int[] wrongGuesses = new int[SITES.size()];
    private long reads;
    private long best;
    private double ownerMillis;
    private double millis;

    private SiteExperiment(ModelFleet fleet, long seed) {
        this.fleet = fleet;
        map = fleet.fleetMap();
        random = new SplittableRandom(seed);
        for (int site = 0; site < clients.length; site++) {
            clients[site] = new Locator(map, CopyMap.NONE, SITES.get(site));
        }
    }

    /** Ends early if the keys do. */
    static Result run(KeySequence keys, int readsPerSecond, int seconds, long seed) {
        List<String> siteOfNode = new ArrayList<>();
        List<SiteLink> links = new ArrayList<>();
        for (int from = 0; from < SITES.size(); from++) {
            siteOfNode.addAll(Collections.nCopies(NODES_A_SITE, SITES.get(from)));
            for (int to = 0; to < from; to++) {
                links.add(new SiteLink(SITES.get(from), SITES.get(to), (long) (MILLIS[from][to] * 1000)));
            }
        }
        HotKeys settings = new HotKeys(true, 30_000, 90_000, HotKeys.Placement.NEAREST, links);
        try (ModelFleet fleet = new ModelFleet(siteOfNode, settings, COUNTERS, 100, seed)) {
            SiteExperiment experiment = new SiteExperiment(fleet, seed);
            for (int second = 0; second < seconds && experiment.play(second, keys, readsPerSecond); second++) {
                fleet.nextRound();
            }
            long reads = experiment.reads;
            return new Result(
                    reads,
                    experiment.ownerMillis / reads,
                    experiment.millis / reads,
                    (double) experiment.best / reads,
                    fleet.nodes.stream().mapToInt(node -> node.lists.size()).sum(),
                    fleet.copies());
        }
    }

    private boolean play(int second, KeySequence keys, int readsPerSecond) {
        refresh(second % REFRESH_SECONDS);
        for (int i = 0; i < readsPerSecond; i++) {
            String name = keys.next();
            if (name == null) {
                return false;
            }
            read(
                    new Key(name.getBytes(StandardCharsets.ISO_8859_1)),
                    random.nextInt(SITES.size()),
                    second >= WARM_UP_SECONDS);
        }
        return true;
    }

    private void read(Key key, int site, boolean measured) {
        List<Member> choices = clients[site].readers(key.bytes());
        Node asked = fleet.node(choices.get(random.nextInt(choices.size())).id());
        Node owner = fleet.owner(key);
        List<Node> instances = new ArrayList<>(List.of(owner));
        fleet.holders(key).forEach(id -> instances.add(fleet.node(id)));
        fleet.count(asked, key, SITES.get(site));
        boolean right = instances.contains(asked);
        double first = MILLIS[site][siteOf(asked)];
        if (!right && ++wrongGuesses[site] >= WRONG_GUESSES) {
            refresh(site);
        }
        if (measured) {
            reads++;
            ownerMillis += MILLIS[site][siteOf(owner)];
            millis += first + (right ? 0 : nearest(siteOf(asked), instances));
            best += right && first <= nearest(site, instances) ? 1 : 0;
        }
    }

    private void refresh(int site) {
        Node asked = fleet.nodes.get(random.nextInt(fleet.nodes.size()));
        clients[site] = new Locator(map, fleet.copyMap(asked), SITES.get(site));
        wrongGuesses[site] = 0;
    }

    private static double nearest(int site, List<Node> instances) {
        return instances.stream()
                .mapToDouble(node -> MILLIS[site][siteOf(node)])
                .min()
                .orElseThrow();
    }

    private static int siteOf(Node node) {
        return SITES.indexOf(node.member.site());
    }
}

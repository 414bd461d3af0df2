package dev.cachescale.node.feature.hotkeys.policy;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * Copies that relieve an owner, after HFOCC (Li et al., Journal of Software, 2008).
 *
 * <p>Only an owner's hottest few keys qualify. A node that forwards many reads of one gets a copy, however busy it is,
 * since that lowers its traffic too. The remaining reads are shed to holders in the order of their list, passing over
 * overloaded ones, and lightly loaded nodes are recruited when the list runs out.
 *
 * <p>The paper sheds one request at a time at the owner, which would leave the owner to receive them all. Here clients
 * and senders go straight to the holders, so the owner must say ahead how many are needed. It takes that number from
 * the key's demand, which copies do not change, and not from the loads, which they do: so it does not oscillate.
 */
final class LoadPolicy {
    static final double OVERLOADED = 0.8;
    static final double UNDERLOADED = 0.5;

    private static final int HOTTEST = 8;

    /** What one key may put on one node: this share of a mean node's reads, and of the owner's capacity. */
    private static final double SLICE = 0.2;

    private static final double ABOVE_MEAN = 1.1;
    private static final double MUCH_LESS = 0.8;
    private static final int FRAMING_BYTES = 64;

    /** Renewals and gossip for one copy. */
    private static final int OVERHEAD_BYTES_PER_SECOND = 2000;

    private LoadPolicy() {}

    static void place(HolderList holders, Candidate candidate, FleetLoad fleetLoad, long now) {
        int shedding = holders.shed().size();
        double rest = candidate.demand().total();
        // The owner's load as it would be if it shed nothing, or relief would undo itself.
        double unaided = fleetLoad.load(candidate.owner()) + share(candidate, rest) * shedding / (shedding + 1);
        int fewest = unaided > OVERLOADED ? 2 : 1;
        if (candidate.rank() >= HOTTEST || Math.max(instances(candidate, fleetLoad, rest), fewest) < 2) {
            holders.shedTo(List.of(), now);
            return;
        }
        double worthwhile = candidate.readsLostToWrites()
                + (double) OVERHEAD_BYTES_PER_SECOND / (candidate.bytes() + FRAMING_BYTES);
        for (Map.Entry<String, Double> sender : candidate.demand().bySender().entrySet()) {
            if (sender.getKey().equals(candidate.owner())) {
                rest -= sender.getValue();
            } else if (sender.getValue() > worthwhile && fleetLoad.nodes().containsKey(sender.getKey())) {
                holders.useful(sender.getKey(), now);
                rest -= sender.getValue();
            }
        }
        double wanted =
                Math.min(Math.max(instances(candidate, fleetLoad, rest), fewest), Math.floor(rest / worthwhile));
        holders.shedTo(choose((int) wanted - 1, holders, candidate, fleetLoad), now);
    }

    private static double instances(Candidate candidate, FleetLoad fleetLoad, double reads) {
        double meanNodes = fleetLoad.reads() == 0
                ? 0
                : reads / fleetLoad.reads() * fleetLoad.nodes().size();
        return Math.ceil(Math.max(meanNodes, share(candidate, reads)) / SLICE);
    }

    private static double share(Candidate candidate, double reads) {
        return reads * candidate.bytes() / candidate.capacity();
    }

    private static List<String> choose(int count, HolderList holders, Candidate candidate, FleetLoad fleetLoad) {
        if (count <= 0) {
            return List.of();
        }
        List<String> chosen = new ArrayList<>();
        List<String> overloaded = new ArrayList<>();
        for (String holder : holders.all()) {
            (fleetLoad.load(holder) > OVERLOADED ? overloaded : chosen).add(holder);
        }
        if (chosen.size() < count) {
            chosen.addAll(recruits(holders, candidate, fleetLoad));
        }
        chosen.addAll(overloaded);
        return chosen.subList(0, Math.min(count, chosen.size()));
    }

    /** Those in sites that read the key come first, as clients stay in their site when they can. */
    private static List<String> recruits(HolderList holders, Candidate candidate, FleetLoad fleetLoad) {
        double owner = fleetLoad.load(candidate.owner());
        boolean strained = owner > OVERLOADED
                || owner > ABOVE_MEAN * fleetLoad.meanLoad()
                || holders.shed().stream().anyMatch(holder -> fleetLoad.load(holder) > OVERLOADED);
        double lightest = Math.min(MUCH_LESS * owner, OVERLOADED - SLICE);
        double bar = owner > UNDERLOADED ? Math.max(UNDERLOADED, lightest) : lightest;
        return fleetLoad.nodes().keySet().stream()
                .filter(node -> strained && fleetLoad.load(node) <= bar)
                .filter(node -> !node.equals(candidate.owner()) && !holders.contains(node))
                .sorted(Comparator.comparing(
                                (String node) -> !candidate.demand().bySite().containsKey(fleetLoad.siteOf(node)))
                        // Owners that recruit in the same round must not all pick the same node.
                        .thenComparingInt(node -> (int) (fleetLoad.load(node) / bar * 2))
                        .thenComparingLong(candidate.demand().key()::hashWith))
                .toList();
    }
}

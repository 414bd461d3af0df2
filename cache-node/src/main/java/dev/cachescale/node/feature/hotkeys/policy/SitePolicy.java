package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Sites;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * The sites that should have a copy of a key.
 *
 * <p>{@link #nearest} follows Matri et al. (2016): every site that reads it often. {@link #alongPaths} follows Li et
 * al. (Journal of Software, 2008), who put each stop's rate and eviction cost on a passing read. Gossip has brought both
 * to the owner already, so it solves the same problem for the way from each outlying site, and reads carry nothing. Ways
 * that join are solved in turn, twice, each taking the others' copies as given.
 */
final class SitePolicy {
    /** A copy that serves fewer reads a second than this is not worth its renewals. */
    private static final double OVERHEAD_READS = 1;

    private static final int PASSES = 2;

    private final Candidate candidate;
    private final FleetLoad fleetLoad;
    private final Sites sites;
    private final String home;
    private final double overhead;
    private final Map<String, Double> rates;

    SitePolicy(Candidate candidate, FleetLoad fleetLoad) {
        this.candidate = candidate;
        this.fleetLoad = fleetLoad;
        sites = fleetLoad.sites();
        home = fleetLoad.siteOf(candidate.owner());
        overhead = OVERHEAD_READS + candidate.readsLostToWrites();
        rates = candidate.demand().bySite();
    }

    /** A site that has no nodes is served by the nearest that has. */
    Set<String> nearest() {
        Set<String> chosen = new TreeSet<>();
        rates.forEach((site, rate) -> {
            if (rate > overhead && sites.knows(site)) {
                sites.names().stream()
                        .min(Comparator.comparingLong(other -> sites.distance(site, other)))
                        .ifPresent(chosen::add);
            }
        });
        chosen.remove(home);
        return chosen;
    }

    Set<String> alongPaths() {
        List<String> farthestFirst = rates.keySet().stream()
                .filter(sites::knows)
                .sorted(Comparator.comparingLong(site -> -sites.distance(site, home)))
                .toList();
        Set<String> chosen = new TreeSet<>();
        for (int pass = 0; pass < PASSES; pass++) {
            Set<String> passed = new HashSet<>(Set.of(home));
            for (String site : farthestFirst) {
                if (!passed.contains(site)) {
                    List<String> path = sites.path(site, home);
                    passed.addAll(path);
                    path.forEach(chosen::remove);
                    solve(path, chosen);
                }
            }
        }
        return chosen;
    }

    private void solve(List<String> path, Set<String> chosen) {
        int stops = path.size() - 1;
        double length = sites.distance(path.get(0), home);
        double[] positions = new double[stops + 1];
        double[] costs = new double[stops];
        positions[stops] = length;
        for (int i = 0; i < stops; i++) {
            double toOwner = sites.distance(path.get(i), home);
            positions[i] = length - toOwner;
            Member holder = sites.holder(candidate.demand().key(), path.get(i));
            GossipState state = holder == null ? null : fleetLoad.nodes().get(holder.id());
            costs[i] = state == null
                    ? Double.POSITIVE_INFINITY
                    : overhead * toOwner + state.turnover() * candidate.bytes() * length;
        }
        for (int stop : PathSolver.solve(ownRates(path, chosen), costs, positions)) {
            chosen.add(path.get(stop));
        }
    }

    /** The reads that join the path at each stop: its own, and those of side branches that no copy has answered. */
    private double[] ownRates(List<String> path, Set<String> chosen) {
        double[] own = new double[path.size() - 1];
        rates.forEach((site, rate) -> sites.path(site, home).stream()
                .filter(stop -> chosen.contains(stop) || path.contains(stop))
                .findFirst()
                .map(path::indexOf)
                .filter(stop -> stop >= 0 && stop < own.length)
                .ifPresent(stop -> own[stop] += rate));
        return own;
    }
}

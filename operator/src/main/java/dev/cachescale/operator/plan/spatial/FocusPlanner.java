package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.protocol.spatial.SpatialOrder;
import dev.cachescale.protocol.spatial.SpatialReport;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Places one fleet's foci, and moves them from one period to the next.
 *
 * <p>Nothing here is stored. Each node reports its own focus, so a new leader carries on where the last one stopped.
 * While a node cannot read the database, foci move only when nodes join or leave: a moved focus would send queries to a
 * node that cannot fetch what they need.
 */
public final class FocusPlanner {
    public static final Duration PERIOD = Duration.ofSeconds(5);

    private static final Duration CENSUS_EVERY = Duration.ofMinutes(30);
    private static final int ANTICIPATED_POINTS_A_FOCUS = 64;
    private static final int FEWEST_ANTICIPATED_POINTS = 2048;
    private static final int MOST_ANTICIPATED_POINTS = 20_000;
    private static final int FIRST_STEPS = 4;

    private final Map<String, SpatialReport> reports = new HashMap<>();
    private final MeasuredDemand measured = new MeasuredDemand();
    private Foci foci = Foci.NONE;
    private @Nullable FocusPolicy followed;
    private @Nullable DensityGrid census;
    private boolean censusIsNew;
    private long censusDue;
    private String countingNode = "";
    private long stepDue;
    private boolean atRest;

    /** Whether the foci were drawn from a guess at the data's density, and are drawn again once that is known. */
    private boolean provisional;

    /** Records a node's report. Pass each report once, since its sample of queries is added to the demand. */
    public void record(String node, SpatialReport report) {
        reports.put(node, report);
        measured.add(report.sample(), report.sampledFrom());
        if (report.census() != null) {
            census = report.census();
            censusIsNew = true;
        }
    }

    /**
     * Moves the foci if they are due, or if nodes have come or gone. Call it often.
     *
     * @param serving the ids of the nodes that should have a focus; those that have not reported get none
     * @param now monotonic nanoseconds
     */
    public void step(FocusPolicy policy, List<String> serving, long now) {
        reports.keySet().retainAll(Set.copyOf(serving));
        List<String> nodes = serving.stream().filter(reports::containsKey).toList();
        if (!policy.equals(followed)) {
            followed = policy;
            atRest = false;
            stepDue = now;
            censusDue = now;
        }
        boolean redraw = followCensus(policy, nodes, now);
        Map<String, Point> kept = redraw ? Map.of() : kept(nodes);
        boolean changed =
                kept.size() != nodes.size() || nodes.size() != foci.all().size();
        boolean due = now - stepDue >= 0;
        if (due) {
            stepDue = now + PERIOD.toNanos();
            atRest &= !measured.closePeriod();
        }
        if (nodes.isEmpty()) {
            foci = Foci.NONE;
        } else if (changed
                || (due && !atRest && problem().isEmpty() && (census != null || policy.anticipated() != null))) {
            move(policy, nodes, kept, changed);
        }
    }

    /** What to send a node, given its last report. */
    public SpatialOrder order(String node, SpatialReport last) {
        boolean behind = last.fociStamp() != foci.stamp() && !foci.all().isEmpty();
        return new SpatialOrder(behind ? foci : null, node.equals(countingNode));
    }

    public Foci foci() {
        return foci;
    }

    /** Why some node cannot read the database. */
    public Optional<String> problem() {
        return reports.values().stream()
                .map(SpatialReport::problem)
                .filter(problem -> !problem.isEmpty())
                .sorted()
                .findFirst();
    }

    /** Picks the node that counts the table, when that is due. Returns whether to draw the foci again. */
    private boolean followCensus(FocusPolicy policy, List<String> nodes, long now) {
        boolean redraw = false;
        if (censusIsNew && census != null && census.bounds().equals(policy.bounds())) {
            censusDue = now + (census.counts().isEmpty() ? PERIOD.multipliedBy(12) : CENSUS_EVERY).toNanos();
            redraw = provisional && !census.counts().isEmpty() && problem().isEmpty();
            atRest = false;
        }
        censusIsNew = false;
        countingNode = policy.anticipated() != null || now - censusDue < 0
                ? ""
                : nodes.stream()
                        .filter(node -> reports.containsKey(node)
                                && reports.get(node).problem().isEmpty())
                        .reduce((older, newer) -> newer)
                        .orElse("");
        return redraw;
    }

    /** The foci that nodes have already, from this leader or the last. */
    private Map<String, Point> kept(List<String> nodes) {
        Map<String, Point> ours = new HashMap<>();
        foci.all().forEach(focus -> ours.put(focus.node(), focus.at()));
        Map<String, Point> kept = new LinkedHashMap<>();
        for (String node : nodes) {
            SpatialReport report = reports.get(node);
            Point at = ours.getOrDefault(node, ours.isEmpty() && report != null ? report.focus() : null);
            if (at != null) {
                kept.put(node, at);
            }
        }
        return kept;
    }

    private void move(FocusPolicy policy, List<String> nodes, Map<String, Point> kept, boolean changed) {
        Box bounds = policy.bounds();
        boolean counted = census != null
                && census.bounds().equals(bounds)
                && !census.counts().isEmpty();
        Density density = policy.anticipated() != null
                ? policy.anticipated()
                : census != null && counted ? Density.of(census) : Density.uniform(bounds);
        boolean guessing = policy.anticipated() == null && !counted;
        int points = Math.max(FEWEST_ANTICIPATED_POINTS, ANTICIPATED_POINTS_A_FOCUS * nodes.size());
        // Until the data is counted, what is measured is all that is known.
        List<WeightedPoint> demand = measured.blend(
                density.draw(Math.min(points, MOST_ANTICIPATED_POINTS)),
                guessing ? 0 : policy.weight(),
                nodes.size(),
                bounds);
        List<String> order = new ArrayList<>(kept.keySet());
        nodes.stream().filter(node -> !kept.containsKey(node)).forEach(order::add);
        FocusLayout layout;
        if (kept.isEmpty()) {
            provisional = guessing;
            layout = new FocusLayout(density.draw(nodes.size()), demand, bounds).centred();
            for (int i = 0; i < FIRST_STEPS; i++) {
                layout = layout.step();
            }
        } else {
            layout = new FocusLayout(List.copyOf(kept.values()), demand, bounds);
            layout = changed ? layout.grown(nodes.size() - kept.size(), density) : layout.step();
        }
        Foci next = Triangulation.of(order, layout.points(), bounds);
        atRest = !changed && next.stamp() == foci.stamp();
        foci = next;
    }
}

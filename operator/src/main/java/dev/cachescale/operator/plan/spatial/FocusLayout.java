package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Foci, and how a demand is divided among them. A <em>focus</em> is the point around which one node caches; its
 * <em>region</em> is the demand that is nearer to it than to any other focus. Each step returns a better layout for the
 * same demand.
 *
 * <p>The spatial cache's paper (see {@code docs/papers.md}) moves foci by k-means alone. That centres each focus in its
 * region, but it converges with foci only as dense as the square root of the demand, and cannot carry a focus across an
 * area without demand. So a focus with little demand may also <em>jump</em> into the heaviest region and take half of
 * it, and k-means may not undo what a jump gained. Any move makes a node fetch again, so steps that gain little are not
 * taken.
 */
final class FocusLayout {
    /** Up to this {@link #unevenness} counts as even. */
    private static final double EVEN = 1.1;

    /** A focus stays if its region's centroid is within this fraction of the region's radius. */
    private static final double DEAD_BAND = 0.15;

    /** A region gives half to a jumping focus only if it is this many times as heavy as that one's. */
    private static final double WORTH_A_JUMP = 3;

    /** At most one focus in so many jumps in a step, and at least one may. */
    private static final int FOCI_A_JUMP = 10;

    /** How much each jump must lower the sum of squared loads, in units of the mean load. */
    private static final double GAIN_A_JUMP = 0.1;

    private final List<Point> points;
    private final List<WeightedPoint> demand;
    private final Box bounds;
    private final List<Region> regions;

    /** Requires at least one focus, and some demand. */
    FocusLayout(List<Point> points, List<WeightedPoint> demand, Box bounds) {
        this.points = points.stream().map(bounds::clamp).toList();
        this.demand = demand;
        this.bounds = bounds;
        this.regions = Stream.generate(Region::new).limit(points.size()).toList();
        Foci foci = Triangulation.of(Collections.nCopies(points.size(), ""), this.points, bounds);
        int nearest = 0;
        for (WeightedPoint mass : demand) {
            nearest = foci.nearest(mass.at(), nearest);
            regions.get(nearest).add(mass);
        }
    }

    List<Point> points() {
        return points;
    }

    /** The mean squared load over the squared mean load: 1 if all are equal, and the number of foci if one has all. */
    double unevenness() {
        double total = regions.stream().mapToDouble(Region::weight).sum();
        return regions.size()
                * regions.stream()
                        .mapToDouble(region -> Math.pow(region.weight() / total, 2))
                        .sum();
    }

    /** One period's moves. Returns this layout if there are none. */
    FocusLayout step() {
        FocusLayout layout = jumped();
        FocusLayout centred = layout.centred();
        return centred.unevenness() <= Math.max(layout.unevenness(), EVEN) ? centred : layout;
    }

    /** The layout with more foci appended, each of which takes half of the heaviest region. */
    FocusLayout grown(int more, Density anticipated) {
        List<Point> next = new ArrayList<>(points);
        List<Region> parts = new ArrayList<>(regions);
        PriorityQueue<Integer> heaviest = new PriorityQueue<>(
                Comparator.comparingDouble(i -> -parts.get(i).weight()));
        IntStream.range(0, next.size()).forEach(heaviest::add);
        int wanted = points.size() + more;
        while (next.size() < wanted && !heaviest.isEmpty()) {
            int host = heaviest.remove();
            List<Region> halves = nearerFirst(parts.get(host).halves(), next.get(host));
            if (!halves.isEmpty()) {
                parts.set(host, halves.get(0));
                next.set(host, halves.get(0).centroid());
                parts.add(halves.get(1));
                next.add(halves.get(1).centroid());
                heaviest.add(host);
                heaviest.add(next.size() - 1);
            }
        }
        next.addAll(anticipated.draw(wanted).subList(next.size(), wanted));
        return new FocusLayout(next, demand, bounds);
    }

    /** A step of k-means. */
    FocusLayout centred() {
        List<Point> next = new ArrayList<>(points);
        for (int i = 0; i < next.size(); i++) {
            Region region = regions.get(i);
            if (region.weight() > 0) {
                Point centroid = region.centroid();
                double shift = centroid.squaredDistance(next.get(i));
                if (shift > DEAD_BAND * DEAD_BAND * region.meanSquaredDistance(centroid)) {
                    next.set(i, centroid);
                }
            }
        }
        return next.equals(points) ? this : new FocusLayout(next, demand, bounds);
    }

    private FocusLayout jumped() {
        double before = unevenness();
        for (int most = Math.max(1, points.size() / FOCI_A_JUMP); most > 0 && before > EVEN; most /= 4) {
            List<Point> next = new ArrayList<>(points);
            int jumps = jump(next, most);
            if (jumps == 0) {
                break;
            }
            FocusLayout after = new FocusLayout(next, demand, bounds);
            if (after.unevenness() < before - GAIN_A_JUMP * jumps / points.size()) {
                return after;
            }
        }
        return this;
    }

    /** Pairs the lightest foci with the heaviest regions, and returns how many. */
    private int jump(List<Point> next, int most) {
        List<Integer> byWeight = IntStream.range(0, points.size())
                .boxed()
                .sorted(Comparator.comparingDouble(i -> regions.get(i).weight()))
                .toList();
        int jumps = 0;
        for (int rank = byWeight.size() - 1; rank > jumps && jumps < most; rank--) {
            int heavy = byWeight.get(rank);
            int light = byWeight.get(jumps);
            if (regions.get(heavy).weight() <= WORTH_A_JUMP * regions.get(light).weight()) {
                break;
            }
            List<Region> halves = nearerFirst(regions.get(heavy).halves(), points.get(heavy));
            if (!halves.isEmpty()) {
                next.set(heavy, halves.get(0).centroid());
                next.set(light, halves.get(1).centroid());
                jumps++;
            }
        }
        return jumps;
    }

    /** A node keeps the half that it has more of in its cache. */
    private static List<Region> nearerFirst(List<Region> halves, Point focus) {
        return halves.stream()
                .sorted(Comparator.comparingDouble(half -> half.centroid().squaredDistance(focus)))
                .toList();
    }
}

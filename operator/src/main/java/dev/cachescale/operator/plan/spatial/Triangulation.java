package dev.cachescale.operator.plan.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.triangulate.IncrementalDelaunayTriangulator;
import org.locationtech.jts.triangulate.quadedge.LocateFailureException;
import org.locationtech.jts.triangulate.quadedge.QuadEdge;
import org.locationtech.jts.triangulate.quadedge.QuadEdgeSubdivision;
import org.locationtech.jts.triangulate.quadedge.Vertex;

/**
 * Links foci so that a greedy walk from any of them ends at the one nearest to a point within the bounds.
 *
 * <p>JTS triangulates inside a frame of three far corners. With the frame around the bounds, no corner is nearest to any
 * point within them, so every two foci whose regions touch there are linked. That holds for one focus, for two and for
 * a line of them, which have no triangle of their own.
 */
public final class Triangulation {
    /** Foci that are nearer to each other than this fraction of the bounds count as one, and share their links. */
    private static final double TOLERANCE = 1e-9;

    private Triangulation() {}

    /** Links the foci. {@code nodes} and {@code points} have the same order. */
    public static Foci of(List<String> nodes, List<Point> points, Box bounds) {
        List<Set<Integer>> links = IntStream.range(0, points.size())
                .<Set<Integer>>mapToObj(i -> new TreeSet<>())
                .toList();
        try {
            triangulate(points, bounds, links);
        } catch (LocateFailureException e) {
            // Rounding can defeat JTS. Linking all to all is slower to walk, but just as correct.
            links.forEach(each -> IntStream.range(0, points.size()).forEach(each::add));
        }
        List<Foci.Focus> foci = new ArrayList<>();
        long stamp = 1;
        for (int i = 0; i < points.size(); i++) {
            links.get(i).remove(i);
            foci.add(new Foci.Focus(nodes.get(i), points.get(i), List.copyOf(links.get(i))));
            stamp = mix(
                    mix(mix(stamp, nodes.get(i).hashCode()), points.get(i).x()),
                    points.get(i).y());
        }
        return new Foci(stamp, foci);
    }

    private static long mix(long hash, double value) {
        return Long.rotateLeft(hash ^ Double.doubleToLongBits(value), 27) * 0x9e3779b97f4a7c15L;
    }

    private static void triangulate(List<Point> points, Box bounds, List<Set<Integer>> links) {
        double size = Math.max(bounds.width(), bounds.height());
        QuadEdgeSubdivision subdivision = new QuadEdgeSubdivision(new Envelope(0, 1, 0, 1), TOLERANCE);
        IncrementalDelaunayTriangulator triangulator = new IncrementalDelaunayTriangulator(subdivision);
        triangulator.forceConvex(false);
        Map<Coordinate, List<Integer>> byVertex = new HashMap<>();
        for (int i = 0; i < points.size(); i++) {
            Vertex vertex = new Vertex(
                    (points.get(i).x() - bounds.west()) / size, (points.get(i).y() - bounds.south()) / size);
            QuadEdge edge = triangulator.insertSite(vertex);
            Vertex kept = edge.orig().equals(vertex, TOLERANCE)
                    ? edge.orig()
                    : edge.dest().equals(vertex, TOLERANCE) ? edge.dest() : vertex;
            List<Integer> here = byVertex.computeIfAbsent(kept.getCoordinate(), unused -> new ArrayList<>());
            link(here, List.of(i), links);
            here.add(i);
        }
        for (Object each : subdivision.getPrimaryEdges(false)) {
            QuadEdge edge = (QuadEdge) each;
            link(
                    byVertex.getOrDefault(edge.orig().getCoordinate(), List.of()),
                    byVertex.getOrDefault(edge.dest().getCoordinate(), List.of()),
                    links);
        }
    }

    private static void link(List<Integer> some, List<Integer> others, List<Set<Integer>> links) {
        some.forEach(i -> links.get(i).addAll(others));
        others.forEach(i -> links.get(i).addAll(some));
    }
}

package dev.cachescale.node.feature.spatial;

import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Where a node's queries fell: a reservoir sample of a few, and the count of all. Any thread may call it. */
public final class QuerySample {
    private static final int SIZE = 32;

    private final SplittableRandom random;
    private final List<Point> points = new ArrayList<>(SIZE);
    private long count;

    /** A sample, and how many queries it stands for. */
    public record Taken(long from, List<Point> points) {
        static final Taken NOTHING = new Taken(0, List.of());
    }

    public QuerySample(long seed) {
        random = new SplittableRandom(seed);
    }

    public synchronized void add(Point centre) {
        long place = count < SIZE ? count : random.nextLong(count + 1);
        if (count++ < SIZE) {
            points.add(centre);
        } else if (place < SIZE) {
            points.set((int) place, centre);
        }
    }

    /** Returns the sample so far, and starts another. */
    public synchronized Taken take() {
        Taken taken = new Taken(count, List.copyOf(points));
        points.clear();
        count = 0;
        return taken;
    }
}

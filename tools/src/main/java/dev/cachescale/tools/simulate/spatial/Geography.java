package dev.cachescale.tools.simulate.spatial;

import dev.cachescale.operator.plan.spatial.Density;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.tools.spatial.Place;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Where the experiment's objects lie and its queries fall.
 *
 * @param land a weight of one for each square of land, over the bounds
 * @param hotSpot at sea; queries around it spread by three times their side, as the paper's do
 */
record Geography(List<Point> objects, Density land, List<Box> landSquares, double querySide, Point hotSpot) {
    private static final int PAPERS_OBJECTS = 36_777;
    private static final int TOWNS = 12;

    private record Island(double x, double y, double halfWidth, double halfHeight) {
        boolean has(Point point) {
            return Math.hypot((point.x() - x) / halfWidth, (point.y() - y) / halfHeight) <= 1;
        }
    }

    /**
     * A made-up stand-in for the paper's map, in kilometres: islands of 24, 60 and 3 km² in 32 by 35 km of sea, with as
     * many objects as it has, half of them in towns, and queries of 500 m.
     */
    static Geography islands(long seed) {
        List<Island> islands =
                List.of(new Island(6, 16, 2, 3.8), new Island(25, 25, 4.2, 4.55), new Island(23, 4, 1, 1));
        Box bounds = new Box(0, 0, 32, 35);
        int columns = 128;
        List<Box> squares = squares(bounds, columns);
        List<Double> weights = squares.stream()
                .map(square -> islands.stream().anyMatch(island -> island.has(square.centre())) ? 1.0 : 0.0)
                .toList();
        List<Box> land = ashore(squares, weights);
        Random random = new Random(seed);
        List<Point> towns = Stream.generate(() -> on(land, random)).limit(TOWNS).toList();
        List<Point> objects = Stream.generate(() ->
                        random.nextBoolean() ? on(land, random) : around(towns.get(random.nextInt(TOWNS)), 0.7, random))
                .filter(point -> islands.stream().anyMatch(island -> island.has(point)))
                .limit(PAPERS_OBJECTS)
                .toList();
        return new Geography(objects, new Density(bounds, columns, weights), land, 0.5, new Point(14, 13));
    }

    /** The globe, with each degree square that has a place as land, queries of one degree, and the North Atlantic. */
    static Geography of(List<Place> places) {
        int columns = 360;
        List<Box> squares = squares(Box.WORLD, columns);
        List<Double> weights = new ArrayList<>(Collections.nCopies(squares.size(), 0.0));
        for (Place place : places) {
            int row = Math.min((int) (place.at().y() + 90), 179);
            weights.set(row * columns + Math.min((int) (place.at().x() + 180), 359), 1.0);
        }
        return new Geography(
                places.stream().map(Place::at).toList(),
                new Density(Box.WORLD, columns, weights),
                ashore(squares, weights),
                1,
                new Point(-42, 30));
    }

    Box bounds() {
        return land.area();
    }

    double hotSpotSpread() {
        return 3 * querySide;
    }

    /** Half of all queries fall evenly on land, and half around the hot spot. */
    Box query(Random random) {
        Point centre = random.nextBoolean() ? on(landSquares, random) : around(hotSpot, hotSpotSpread(), random);
        double half = querySide / 2;
        return new Box(centre.x() - half, centre.y() - half, centre.x() + half, centre.y() + half);
    }

    private static List<Box> squares(Box bounds, int columns) {
        double side = bounds.width() / columns;
        List<Box> squares = new ArrayList<>();
        for (long row = 0; row < Math.round(bounds.height() / side); row++) {
            for (int column = 0; column < columns; column++) {
                double west = bounds.west() + column * side;
                double south = bounds.south() + row * side;
                squares.add(new Box(west, south, west + side, south + side));
            }
        }
        return squares;
    }

    private static List<Box> ashore(List<Box> squares, List<Double> weights) {
        return IntStream.range(0, squares.size())
                .filter(i -> weights.get(i) > 0)
                .mapToObj(squares::get)
                .toList();
    }

    private static Point on(List<Box> squares, Random random) {
        Box square = squares.get(random.nextInt(squares.size()));
        return new Point(
                random.nextDouble(square.west(), square.east()), random.nextDouble(square.south(), square.north()));
    }

    private static Point around(Point centre, double spread, Random random) {
        return new Point(random.nextGaussian(centre.x(), spread), random.nextGaussian(centre.y(), spread));
    }
}

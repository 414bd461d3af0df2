package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.protocol.spatial.Box;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiPredicate;

/** Turns missing cells into the few boxes that one statement asks for. */
final class Outline {
    static final int MOST_BOXES = 16;

    private Outline() {}

    /** The boxes cover just the cells, unless that would take too many. */
    static List<Box> of(List<Cell> cells) {
        List<Box> runs = joined(
                cells.stream().map(Cell::box).toList(),
                Comparator.comparingDouble(Box::south)
                        .thenComparingDouble(Box::north)
                        .thenComparingDouble(Box::west),
                (a, b) -> a.south() == b.south() && a.north() == b.north() && a.east() == b.west());
        List<Box> boxes = joined(
                runs,
                Comparator.comparingDouble(Box::west)
                        .thenComparingDouble(Box::east)
                        .thenComparingDouble(Box::south),
                (a, b) -> a.west() == b.west() && a.east() == b.east() && a.north() == b.south());
        while (boxes.size() > MOST_BOXES) {
            int cheapest = 1;
            for (int i = 2; i < boxes.size(); i++) {
                cheapest = waste(boxes, i) < waste(boxes, cheapest) ? i : cheapest;
            }
            boxes.set(cheapest - 1, boxes.get(cheapest - 1).union(boxes.remove(cheapest)));
        }
        return boxes;
    }

    private static List<Box> joined(List<Box> boxes, Comparator<Box> order, BiPredicate<Box, Box> adjoin) {
        List<Box> joined = new ArrayList<>();
        for (Box box : boxes.stream().sorted(order).toList()) {
            int last = joined.size() - 1;
            if (last >= 0 && adjoin.test(joined.get(last), box)) {
                joined.set(last, joined.get(last).union(box));
            } else {
                joined.add(box);
            }
        }
        return joined;
    }

    /** The area that joining a box to the one before it would add. */
    private static double waste(List<Box> boxes, int i) {
        return area(boxes.get(i - 1).union(boxes.get(i))) - area(boxes.get(i - 1)) - area(boxes.get(i));
    }

    private static double area(Box box) {
        return box.width() * box.height();
    }
}

package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.protocol.spatial.Box;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * How a box is covered: the tiles that are there, and the cells that are missing.
 *
 * <p>Remembering the very boxes that were asked for would leave a sliver between any two, and nearly every later query
 * would need the database for one. So coverage is kept on a grid, whose cells are a fraction of the box that asks for
 * them. A fetch then reads a margin beyond its box, and gaps close for good. Where a full node would evict that margin
 * at once, finer cells keep it thin.
 */
final class Cover {
    /** A square box is this many cells wide, or up to twice as many. */
    private static final int CELLS_ACROSS = 4;

    /** A thin box is at most twice this many cells long. */
    private static final int CELLS_ALONG = 16;

    /** No cell is smaller than this part of its distance from the origin, so that its edges are exact. */
    private static final double PRECISION = 0x1p-36;

    /** A cell with more gaps than this, left by much smaller queries, is fetched whole. */
    private static final int MOST_GAPS = 12;

    /** How many times narrower the margin is where it would not be kept. */
    private static final int THINNER = 4;

    final List<Tile> present = new ArrayList<>();
    final List<Cell> missing = new ArrayList<>();

    /** The tiles that lie in a missing cell, and must make way for it. */
    final Map<Cell, List<Tile>> displaced = new HashMap<>();

    private final Box box;
    private final Tiles tiles;

    /**
     * Drops the expired tiles that it comes across.
     *
     * @param atOnce whether to see, instead of each awaited tile, those that it displaced; nothing may then be fetched
     */
    Cover(Box box, Tiles tiles, double finest, long now, boolean atOnce) {
        this.box = box;
        this.tiles = tiles;
        double side = side(box, finest);
        Cell first = Cell.at(box.west(), box.south(), side);
        Cell last = Cell.at(box.east(), box.north(), side);
        Box reach = new Box(first.west(), first.south(), Math.nextDown(last.east()), Math.nextDown(last.north()));
        List<Tile> near = tiles.meeting(reach);
        for (Tile tile : near) {
            if (tile.expired(now)) {
                tiles.remove(tile);
            }
        }
        near.removeIf(tile -> !tile.indexed);
        if (atOnce) {
            for (int i = near.size() - 1; i >= 0; i--) {
                for (Tile tile : near.get(i).displaced) {
                    if (tile.cell.meets(reach) && !tile.expired(now)) {
                        near.add(tile);
                    }
                }
            }
            near.removeIf(tile -> tile.arrival != null);
        }
        new Grid(first, last).fill(near);
    }

    private static double side(Box box, double finest) {
        double longest = Math.max(box.width(), box.height());
        double farthest = Math.max(Math.max(-box.west(), box.east()), Math.max(-box.south(), box.north()));
        double wanted = Math.max(Math.sqrt(box.width() * box.height()) / CELLS_ACROSS, longest / CELLS_ALONG);
        return Math.scalb(1.0, Math.getExponent(Math.max(wanted, Math.max(finest, farthest * PRECISION))));
    }

    /** The cells of one size that the box meets. */
    private final class Grid {
        private final Cell first;
        private final int columns;
        private final int rows;

        Grid(Cell first, Cell last) {
            this.first = first;
            columns = (int) ((last.west() - first.west()) / first.side()) + 1;
            rows = (int) ((last.south() - first.south()) / first.side()) + 1;
        }

        void fill(List<Tile> near) {
            boolean[] covered = new boolean[columns * rows];
            List<Tile> finer = new ArrayList<>();
            for (Tile tile : near) {
                if (tile.cell.side() < first.side()) {
                    finer.add(tile);
                } else {
                    present.add(tile);
                    mark(tile.cell, covered);
                }
            }
            for (int i = 0; i < covered.length; i++) {
                if (!covered[i]) {
                    int row = i / columns;
                    double side = first.side();
                    fillCell(new Cell(first.west() + i % columns * side, first.south() + row * side, side), finer);
                }
            }
        }

        private void mark(Cell cell, boolean[] covered) {
            int fromColumn = place(cell.west() - first.west(), columns);
            int toColumn = place(cell.east() - first.west(), columns);
            int toRow = place(cell.north() - first.south(), rows);
            for (int row = place(cell.south() - first.south(), rows); row < toRow; row++) {
                for (int column = fromColumn; column < toColumn; column++) {
                    covered[row * columns + column] = true;
                }
            }
        }

        private int place(double offset, int most) {
            return (int) Math.max(0, Math.min(offset / first.side(), most));
        }
    }

    private void fillCell(Cell cell, List<Tile> finer) {
        int presentBefore = present.size();
        int missingBefore = missing.size();
        List<Tile> inside = within(cell, finer);
        if (inside.isEmpty() && tiles.beyondHorizon(cell)) {
            trim(cell, cell.side() / THINNER);
            return;
        }
        descend(cell, inside);
        if (missing.size() - missingBefore > MOST_GAPS) {
            present.subList(presentBefore, present.size()).clear();
            missing.subList(missingBefore, missing.size()).clear();
            missing.add(cell);
            displaced.put(cell, inside);
        }
    }

    private void trim(Cell cell, double smallest) {
        boolean whole = cell.west() >= box.west()
                && cell.east() <= box.east()
                && cell.south() >= box.south()
                && cell.north() <= box.north();
        if (whole || cell.side() <= smallest) {
            missing.add(cell);
            return;
        }
        for (int i = 0; i < Cell.CHILDREN; i++) {
            if (cell.child(i).meets(box)) {
                trim(cell.child(i), smallest);
            }
        }
    }

    private void descend(Cell cell, List<Tile> inside) {
        if (inside.isEmpty()) {
            missing.add(cell);
        } else if (inside.get(0).cell.side() == cell.side()) {
            present.add(inside.get(0));
        } else {
            for (int i = 0; i < Cell.CHILDREN; i++) {
                Cell child = cell.child(i);
                if (child.meets(box)) {
                    descend(child, within(child, inside));
                }
            }
        }
    }

    private static List<Tile> within(Cell cell, List<Tile> tiles) {
        List<Tile> inside = new ArrayList<>();
        for (Tile tile : tiles) {
            if (cell.contains(tile.cell)) {
                inside.add(tile);
            }
        }
        return inside;
    }
}

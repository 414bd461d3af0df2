package dev.cachescale.tools.simulate.spatial;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.protocol.spatial.Point;
import java.util.Locale;
import java.util.Map;

/** Draws sets of foci side by side as SVG, each on the map with its triangulation. */
final class FociPicture {
    private static final int PANEL = 300;
    private static final int GAP = 12;
    private static final int CAPTION = 30;

    private final Geography geography;
    private final Box bounds;
    private final double scale;
    private final StringBuilder svg = new StringBuilder();

    private FociPicture(Geography geography) {
        this.geography = geography;
        this.bounds = geography.bounds();
        this.scale = PANEL / bounds.width();
    }

    static String of(Geography geography, Map<String, Foci> byCaption) {
        return new FociPicture(geography).draw(byCaption);
    }

    private String draw(Map<String, Foci> byCaption) {
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' width='%d'"
                        + " height='%.0f' font-family='sans-serif' font-size='13' role='img'>%n",
                byCaption.size() * (PANEL + GAP) + GAP, bounds.height() * scale + CAPTION + GAP);
        add("<title>Foci on land and around a hot spot at sea</title>%n");
        add("<rect width='100%%' height='100%%' fill='#fff'/>%n");
        map();
        int left = GAP;
        for (Map.Entry<String, Foci> panel : byCaption.entrySet()) {
            add("<g transform='translate(%d %d)'><use xlink:href='#map'/>%n", left, CAPTION);
            add("<text y='-10' fill='#222'>%s</text>%n", panel.getKey());
            foci(panel.getValue());
            add("</g>%n");
            left += PANEL + GAP;
        }
        add("</svg>%n");
        return svg.toString();
    }

    private void map() {
        add("<defs><g id='map'><rect width='%d' height='%.0f' fill='#e3eff7'/>%n", PANEL, bounds.height() * scale);
        add("<path fill='#cdbf93' shape-rendering='crispEdges' d='");
        Box run = geography.landSquares().get(0);
        for (Box square : geography.landSquares()) {
            if (square.south() != run.south() || square.west() > run.east()) {
                rectangle(run);
                run = square;
            }
            run = run.union(square);
        }
        rectangle(run);
        Point spot = geography.hotSpot();
        double radius = 2 * geography.hotSpotSpread() * scale;
        add("'/>%n<circle cx='%.1f' cy='%.1f' r='%.1f' fill='#f4c3b4'/>%n", x(spot), y(spot), radius);
        add(
                "<text x='%.1f' y='%.1f' text-anchor='middle' fill='#a33d1e'>hot spot</text></g></defs>%n",
                x(spot), y(spot) + radius + 20);
    }

    private void rectangle(Box box) {
        Point corner = new Point(box.west(), box.north());
        double width = box.width() * scale;
        add("M%.2f %.2fh%.2fv%.2fh%.2fz", x(corner), y(corner), width, box.height() * scale, -width);
    }

    private void foci(Foci foci) {
        add("<path fill='none' stroke='#2b4a6f' stroke-opacity='0.35' stroke-width='0.5' d='");
        for (int i = 0; i < foci.all().size(); i++) {
            Point from = foci.all().get(i).at();
            for (int neighbour : foci.all().get(i).neighbours()) {
                Point to = foci.all().get(neighbour).at();
                if (neighbour > i) {
                    add("M%.1f %.1fL%.1f %.1f", x(from), y(from), x(to), y(to));
                }
            }
        }
        add("'/>%n<path stroke='#12294a' stroke-width='3.6' stroke-linecap='round' d='");
        foci.all().forEach(focus -> add("M%.1f %.1fh0.01", x(focus.at()), y(focus.at())));
        add("'/>%n");
    }

    private double x(Point point) {
        return (point.x() - bounds.west()) * scale;
    }

    private double y(Point point) {
        return (bounds.north() - point.y()) * scale;
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation's library is not on the class path.
    private void add(String format, Object... values) {
        svg.append(String.format(Locale.ROOT, format, values));
    }
}

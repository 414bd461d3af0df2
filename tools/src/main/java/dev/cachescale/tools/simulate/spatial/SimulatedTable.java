package dev.cachescale.tools.simulate.spatial;

import dev.cachescale.node.feature.spatial.cache.SpatialSource;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.Point;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.index.strtree.STRtree;

/** The experiment's database: points in memory. They have no fields, so all take the same room in a cache. */
final class SimulatedTable implements SpatialSource {
    private static final byte[] NO_SHAPE = {};
    private static final byte[][] NO_FIELDS = {};

    private final STRtree index = new STRtree();
    private final List<Point> read = new ArrayList<>();

    SimulatedTable(List<Point> objects) {
        // Copies, so that two objects at one place stay two.
        objects.forEach(at -> index.insert(new Envelope(at.x(), at.x(), at.y(), at.y()), new Point(at.x(), at.y())));
    }

    /** The objects that were read since the last call. */
    List<Point> takeRead() {
        List<Point> taken = List.copyOf(read);
        read.clear();
        return taken;
    }

    int count(Box box) {
        return index.query(envelope(box)).size();
    }

    @Override
    public void read(List<Box> boxes, Sink sink) {
        Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Box box : boxes) {
            for (Object found : index.query(envelope(box))) {
                if (seen.add(found) && found instanceof Point at) {
                    read.add(at);
                    if (!sink.accept(new Row(new Box(at.x(), at.y(), at.x(), at.y()), NO_SHAPE, NO_FIELDS))) {
                        return;
                    }
                }
            }
        }
    }

    @Override
    public void check() {}

    @Override
    public DensityGrid census(Box bounds) {
        throw new UnsupportedOperationException("the experiment anticipates land, not data");
    }

    @Override
    public void close() {}

    private static Envelope envelope(Box box) {
        return new Envelope(box.west(), box.east(), box.south(), box.north());
    }
}

package dev.cachescale.node.feature.spatial.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryFactory;
import org.locationtech.jts.io.ByteOrderValues;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKBWriter;
import org.locationtech.jts.io.WKTReader;
import org.locationtech.jts.operation.relateng.RelateNG;
import org.locationtech.jts.operation.relateng.RelatePredicate;

/** A table of JTS geometries by id. JTS also says what each answer should be. */
public final class MemoryTable implements SpatialSource {
    final Map<String, Geometry> objects = new TreeMap<>();
    final List<List<Box>> reads = new ArrayList<>();
    boolean down;

    /** Runs when a read has its rows, and has not yet returned. */
    Runnable afterReading = () -> {};

    void put(String id, String wkt) {
        try {
            objects.put(id, new WKTReader().read(wkt));
        } catch (ParseException e) {
            throw new IllegalArgumentException(e);
        }
    }

    List<String> intersecting(List<Box> boxes) {
        List<Geometry> shapes = boxes.stream()
                .map(box -> new GeometryFactory().toGeometry(envelope(box)))
                .toList();
        return objects.entrySet().stream()
                .filter(object -> shapes.stream()
                        .anyMatch(box -> box.getEnvelopeInternal()
                                        .intersects(object.getValue().getEnvelopeInternal())
                                && RelateNG.relate(box, object.getValue(), RelatePredicate.intersects())))
                .map(Map.Entry::getKey)
                .toList();
    }

    @Override
    public void read(List<Box> boxes, Sink sink) throws SourceException {
        reads.add(boxes);
        check();
        List<Envelope> wanted = boxes.stream().map(MemoryTable::envelope).toList();
        for (Map.Entry<String, Geometry> object : objects.entrySet()) {
            Envelope extent = object.getValue().getEnvelopeInternal();
            if (wanted.stream().anyMatch(extent::intersects)
                    && !sink.accept(new Row(
                            new Box(extent.getMinX(), extent.getMinY(), extent.getMaxX(), extent.getMaxY()),
                            new WKBWriter(2, ByteOrderValues.LITTLE_ENDIAN).write(object.getValue()),
                            new byte[][] {object.getKey().getBytes(UTF_8), null}))) {
                break;
            }
        }
        afterReading.run();
    }

    @Override
    public void check() throws SourceException {
        if (down) {
            throw new SourceException("the database is down");
        }
    }

    @Override
    public DensityGrid census(Box bounds) {
        return new DensityGrid(bounds, List.of());
    }

    @Override
    public void close() {}

    private static Envelope envelope(Box box) {
        return new Envelope(box.west(), box.east(), box.south(), box.north());
    }
}

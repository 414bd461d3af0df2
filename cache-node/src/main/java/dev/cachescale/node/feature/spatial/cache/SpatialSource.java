package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The table behind the cache. Its methods block, and several threads call them at once. */
public interface SpatialSource extends AutoCloseable {
    /**
     * One object.
     *
     * @param extent the smallest box around it
     * @param shape its geometry as two-dimensional, little-endian WKB; not looked at if the extent is a single point
     * @param fields what a reply says of it: id, GeoJSON and attributes
     */
    record Row(Box extent, byte[] shape, byte[] @Nullable [] fields) {}

    /** Takes the rows of one read. */
    interface Sink {
        /** Returns whether to go on. */
        boolean accept(Row row);

        /** Forgets the rows so far, because the read starts over. */
        void reset();
    }

    /** Gives the sink each object whose extent meets any of the boxes, once, and perhaps a few others. */
    void read(List<Box> boxes, Sink sink) throws SourceException;

    /** Returns if the table can be read. */
    void check() throws SourceException;

    DensityGrid census(Box bounds) throws SourceException;

    @Override
    void close();
}

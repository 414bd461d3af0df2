package dev.cachescale.node.feature.spatial.postgis;

import dev.cachescale.node.feature.spatial.cache.SourceException;
import dev.cachescale.node.feature.spatial.cache.SpatialSource;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** A table or view in PostGIS. It connects when first used, so a node starts whether or not the database is up. */
public final class PostgisSource implements SpatialSource {
    /** Rows are read in batches, and in smaller ones whenever a batch turns out too large for the heap. */
    private static final List<Integer> BATCH_ROWS = List.of(1024, 32, 1);

    /** A batch that is too large costs its connection, so that size is not tried again for this long. */
    private static final long SMALL_BATCHES_NANOS = 60_000_000_000L;

    private static final double CENSUS_ROWS = 200_000;

    private final SpatialSettings settings;
    private final Statements statements;
    private final ConnectionPool connections;
    private volatile int smallBatchRows = 1;
    private volatile long smallBatchesUntil = System.nanoTime();

    /** Finds the URI as {@link SpatialSettings#URI_FILE_VARIABLE} or {@link SpatialSettings#URI_VARIABLE} says. */
    public PostgisSource(SpatialSettings settings, Map<String, String> environment) {
        String file = environment.getOrDefault(SpatialSettings.URI_FILE_VARIABLE, "");
        String given = environment.getOrDefault(SpatialSettings.URI_VARIABLE, "");
        this.settings = settings;
        this.statements = new Statements(settings);
        this.connections = new ConnectionPool(() -> uri(file, given));
    }

    @Override
    public void read(List<Box> boxes, Sink sink) throws SourceException {
        int most = System.nanoTime() - smallBatchesUntil < 0 ? smallBatchRows : Integer.MAX_VALUE;
        for (int rows : BATCH_ROWS.stream().filter(size -> size <= most).toList()) {
            try {
                connections.run(connection -> read(connection, boxes, rows, sink));
                return;
            } catch (ConnectionPool.BatchTooLargeException e) {
                smallBatchRows = Math.max(1, rows - 1);
                smallBatchesUntil = System.nanoTime() + SMALL_BATCHES_NANOS;
            }
        }
        throw tooLarge();
    }

    @Override
    public void check() throws SourceException {
        String type = runSmall(connection -> {
            try (PreparedStatement typeOf = prepare(connection, statements.geometryType());
                    PreparedStatement read = prepare(connection, statements.read(1) + " LIMIT 0");
                    ResultSet row = typeOf.executeQuery()) {
                row.next();
                bind(read, List.of(settings.bounds()));
                read.execute();
                return row.getString(1);
            }
        });
        if (type.endsWith("geography")) {
            throw new SourceException("the geometryColumn is a geography; name a view that casts it to geometry");
        }
    }

    @Override
    public DensityGrid census(Box bounds) throws SourceException {
        return runSmall(connection -> {
            double rows = estimateRows(connection);
            try (PreparedStatement count = prepare(connection, statements.census(rows > CENSUS_ROWS))) {
                count.setDouble(1, bounds.west());
                count.setDouble(2, bounds.east());
                count.setDouble(3, bounds.south());
                count.setDouble(4, bounds.north());
                if (rows > CENSUS_ROWS) {
                    count.setFloat(5, (float) (100 * CENSUS_ROWS / rows));
                }
                return new DensityGrid(bounds, counts(count));
            }
        });
    }

    @Override
    public void close() {
        connections.close();
    }

    /** Returns whether it read to the end. */
    private boolean read(Connection connection, List<Box> boxes, int batchRows, Sink sink) throws SQLException {
        sink.reset();
        try (PreparedStatement statement = prepare(connection, statements.read(boxes.size()))) {
            bind(statement, boxes);
            statement.setFetchSize(batchRows);
            try (ResultSet rows = statement.executeQuery()) {
                while (rows.next()) {
                    if (!sink.accept(row(rows))) {
                        return false;
                    }
                }
                return true;
            }
        }
    }

    private Row row(ResultSet rows) throws SQLException {
        byte[][] fields = new byte[2 + settings.columns().size()][];
        for (int i = 0; i < fields.length; i++) {
            fields[i] = rows.getBytes(Statements.LEADING_COLUMNS + 1 + i);
        }
        Box extent = new Box(rows.getDouble(1), rows.getDouble(2), rows.getDouble(3), rows.getDouble(4));
        return new Row(extent, rows.getBytes(Statements.LEADING_COLUMNS), fields);
    }

    private double estimateRows(Connection connection) throws SQLException {
        try (PreparedStatement estimate = prepare(connection, Statements.ESTIMATE)) {
            estimate.setString(1, statements.table());
            try (ResultSet row = estimate.executeQuery()) {
                return row.next() ? row.getDouble(1) : 0;
            }
        }
    }

    private <T> T runSmall(ConnectionPool.Work<T> work) throws SourceException {
        try {
            return connections.run(work);
        } catch (ConnectionPool.BatchTooLargeException e) {
            throw tooLarge();
        }
    }

    private static List<Integer> counts(PreparedStatement count) throws SQLException {
        List<Integer> counts = new ArrayList<>(Collections.nCopies(DensityGrid.SIDE * DensityGrid.SIDE, 0));
        try (ResultSet rows = count.executeQuery()) {
            while (rows.next()) {
                int column = rows.getInt(1) - 1;
                int row = rows.getInt(2) - 1;
                if (Math.min(column, row) >= 0 && Math.max(column, row) < DensityGrid.SIDE) {
                    counts.set(row * DensityGrid.SIDE + column, (int) Math.min(rows.getLong(3), Integer.MAX_VALUE));
                }
            }
        }
        return counts;
    }

    private static PreparedStatement prepare(Connection connection, String sql) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        statement.setQueryTimeout(ConnectionPool.STATEMENT_SECONDS);
        return statement;
    }

    private static void bind(PreparedStatement statement, List<Box> boxes) throws SQLException {
        int parameter = 1;
        for (Box box : boxes) {
            statement.setDouble(parameter++, box.west());
            statement.setDouble(parameter++, box.south());
            statement.setDouble(parameter++, box.east());
            statement.setDouble(parameter++, box.north());
        }
    }

    private static String uri(String file, String given) throws SourceException {
        if (file.isEmpty() && given.isEmpty()) {
            throw new SourceException("the database has no URI; set " + SpatialSettings.URI_VARIABLE);
        }
        try {
            return file.isEmpty() ? given : Files.readString(Path.of(file));
        } catch (IOException e) {
            throw new SourceException(
                    "the database has no URI; spec.spatial.source.secretName must name a Secret with the key uri");
        }
    }

    private static SourceException tooLarge() {
        return new SourceException("an object's GeoJSON, WKB and attributes take over " + ConnectionPool.BATCH_MIB
                + " MiB; simplify it, or cut it up with ST_Subdivide");
    }
}

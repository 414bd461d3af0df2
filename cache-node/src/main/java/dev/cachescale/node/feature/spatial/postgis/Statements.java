package dev.cachescale.node.feature.spatial.postgis;

import dev.cachescale.protocol.spatial.DensityGrid;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.util.Arrays;
import java.util.Collections;
import java.util.stream.Collectors;

/** The SQL for one table. Every name from the spec is a quoted identifier, and every number is a parameter. */
record Statements(SpatialSettings settings) {
    /** The columns of {@link #read} before the id: the extent's four and the shape. */
    static final int LEADING_COLUMNS = 5;

    /** How many rows the table has, by its statistics; no row if it cannot be sampled. */
    static final String ESTIMATE =
            "SELECT reltuples FROM pg_class WHERE oid = to_regclass(?) AND relkind IN ('r', 'm', 'p')";

    /** Takes west, south, east and north for each box. {@code &&} compares extents, from the index. */
    String read(int boxes) {
        String shape = geometry();
        String attributes = settings.columns().stream()
                .map(column -> ", t." + quote(column) + "::text")
                .collect(Collectors.joining());
        return "SELECT ST_XMin(" + shape + "), ST_YMin(" + shape + "), ST_XMax(" + shape + "), ST_YMax(" + shape
                + "), ST_AsBinary(ST_Force2D(" + shape + "), 'NDR'), t." + quote(settings.idColumn())
                + "::text, ST_AsGeoJSON(" + shape + ")" + attributes + " FROM " + table() + " t WHERE "
                + String.join(" OR ", Collections.nCopies(boxes, shape + " && ST_MakeEnvelope(?, ?, ?, ?)"));
    }

    /** One row, with the type of the geometry column. */
    String geometryType() {
        return "SELECT pg_typeof((SELECT " + geometry() + " FROM " + table() + " t LIMIT 0))::text";
    }

    /** Takes west, east, south, north and, if sampled, a percentage. Gives column, row and count; both count from 1. */
    String census(boolean sampled) {
        String shape = geometry();
        return "SELECT width_bucket((ST_XMin(" + shape + ") + ST_XMax(" + shape + ")) / 2, ?, ?, " + DensityGrid.SIDE
                + "), width_bucket((ST_YMin(" + shape + ") + ST_YMax(" + shape + ")) / 2, ?, ?, " + DensityGrid.SIDE
                + "), count(*) FROM " + table() + " t" + (sampled ? " TABLESAMPLE SYSTEM (?)" : "") + " GROUP BY 1, 2";
    }

    String table() {
        return Arrays.stream(settings.table().split("\\.", 2))
                .map(Statements::quote)
                .collect(Collectors.joining("."));
    }

    private String geometry() {
        return "t." + quote(settings.geometryColumn());
    }

    private static String quote(String name) {
        return '"' + name.replace("\"", "\"\"") + '"';
    }
}

package dev.cachescale.e2e.spatial;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.spatial.Place;
import dev.cachescale.tools.spatial.Postgis;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/**
 * PostGIS with a table of places, lines and polygons, and its own answers to boxes. The places are those of the file in
 * {@code CACHESCALE_TEST_PLACES}, or made up.
 */
final class GeometryTable implements AutoCloseable {
    private static final String SHAPES = """
            INSERT INTO places SELECT 1000000 + id, CASE id / 50 % 4
                WHEN 0 THEN ST_MakeLine(ARRAY[geom, ST_Translate(geom, 0.9, 0.4), ST_Translate(geom, 1.1, -0.7)])
                WHEN 1 THEN ST_Buffer(geom, 0.3, 2)
                WHEN 2 THEN ST_Difference(ST_Buffer(geom, 0.8, 3), ST_Buffer(geom, 0.5, 2))
                ELSE ST_Collect(ST_Force3D(geom), ST_Force3D(ST_MakeLine(ST_Translate(geom, 1, 1), ST_Translate(geom, 1, 2))))
                END, NULLIF(name, name) FROM places WHERE id % 50 = 0;
            INSERT INTO places SELECT 2000000 + id, ST_Buffer(geom, 6, 60), 'large' FROM places WHERE id % 10000 = 0 AND id < 1000000;
            INSERT INTO places VALUES (3000001, NULL, 'nowhere'), (3000002, 'SRID=4326;POLYGON EMPTY', 'empty'),
                (3000003, 'SRID=4326;MULTIPOINT (179.5 -80, -179.5 -80)', E'both sides\\r\\n+OK'),
                (3000004, 'SRID=4326;POINT (179.9 -80)', 'west'), (3000005, 'SRID=4326;POINT (-179.9 -80)', 'east');
            ANALYZE places""";

    private static final String TRUTH = "SELECT id, ST_AsGeoJSON(geom), name FROM places"
            + " WHERE ST_Intersects(geom, ST_MakeEnvelope(?, ?, ?, ?, 4326))";

    final Postgis postgis = new Postgis(List.of());
    final List<Place> places;

    GeometryTable() throws IOException, SQLException {
        String file = System.getenv("CACHESCALE_TEST_PLACES");
        places = Place.from(file == null || file.isEmpty() ? null : Path.of(file));
        postgis.load(places);
        // The column takes one number of dimensions only, and some of the shapes have three.
        postgis.execute("ALTER TABLE places ALTER geom TYPE geometry");
        postgis.execute(SHAPES);
    }

    static String[] command(String name, Box box) {
        return new String[] {name, "" + box.west(), "" + box.south(), "" + box.east(), "" + box.north()};
    }

    /** One line for each object, in order. */
    static List<String> lines(Reply reply) {
        return reply.list().stream()
                .map(object -> object.list().stream()
                        .map(field -> field instanceof Reply.Nil
                                ? "null"
                                : new String(field.text().getBytes(ISO_8859_1), UTF_8))
                        .collect(Collectors.joining("|")))
                .sorted()
                .toList();
    }

    /** What PostGIS says, as {@link #lines} has it. */
    static List<String> expectedLines(Connection database, Box box) throws SQLException {
        List<Box> parts = box.west() <= box.east()
                ? List.of(box)
                : List.of(
                        new Box(box.west(), box.south(), 180, box.north()),
                        new Box(-180, box.south(), box.east(), box.north()));
        List<String> lines = new ArrayList<>();
        try (PreparedStatement query = database.prepareStatement(TRUTH)) {
            for (Box part : parts) {
                query.setDouble(1, part.west());
                query.setDouble(2, part.south());
                query.setDouble(3, part.east());
                query.setDouble(4, part.north());
                try (ResultSet rows = query.executeQuery()) {
                    while (rows.next()) {
                        lines.add(rows.getString(1) + "|" + rows.getString(2) + "|" + rows.getString(3));
                    }
                }
            }
        }
        return lines.stream().distinct().sorted().toList();
    }

    Point anyPlace(Random random) {
        return places.get(random.nextInt(places.size())).at();
    }

    /** Mostly near the centre; else with its corner on a place, anywhere, or across the antimeridian. */
    Box box(Point centre, Random random) {
        double width = Math.pow(10, random.nextDouble(-2, 0.4));
        double height = width * random.nextDouble(0.3, 1.5);
        int kind = random.nextInt(20);
        if (kind == 0) {
            double south = random.nextDouble(-82, 70);
            return new Box(180 - width, south, height - 180, south + 10);
        }
        Point corner = kind < 4
                ? anyPlace(random)
                : kind < 6
                        ? new Point(random.nextDouble(-180, 180), random.nextDouble(-90, 90))
                        : new Point(random.nextGaussian(centre.x(), 1.5), random.nextGaussian(centre.y(), 1.5));
        return new Box(corner.x(), corner.y(), corner.x() + width, corner.y() + height);
    }

    @Override
    public void close() {
        postgis.close();
    }
}

package dev.cachescale.e2e.spatial;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Asks a fleet and PostGIS for the same boxes, around a centre that wanders, and changes the table in between. */
final class RandomBoxes implements AutoCloseable {
    private static final int CONNECTIONS = 4;
    private static final String MOVE = """
            WITH chosen AS (SELECT id, geom AS was FROM places ORDER BY geom <-> ST_Point(?, ?, 4326) LIMIT 1)
            UPDATE places SET geom = ST_Translate(geom, 0.05, 0.02), name = name || '+' FROM chosen
            WHERE places.id = chosen.id
            RETURNING ST_XMin(was), ST_YMin(was), ST_XMax(geom), ST_YMax(geom)""";

    private final GeometryTable table;
    private final Target target;
    private final java.sql.Connection database;
    private final Random random = new Random(1);
    private final List<Connection> connections = new ArrayList<>();
    private Point centre;
    private int compared;
    private long objects;

    RandomBoxes(GeometryTable table, Target target) throws IOException, SQLException {
        this.table = table;
        this.target = target;
        this.database = table.postgis.connect();
        this.centre = table.anyPlace(random);
        for (int i = 0; i < CONNECTIONS; i++) {
            connections.add(Connection.open(target));
        }
    }

    int compared() {
        return compared;
    }

    long objects() {
        return objects;
    }

    /** Asks for a box on each connection at once, so that fetches overlap, and now and then changes the table. */
    void round() throws IOException, SQLException {
        List<Box> boxes = new ArrayList<>();
        for (Connection connection : connections) {
            boxes.add(table.box(centre, random));
            connection.queue(List.of(GeometryTable.command("BOX.GET", boxes.get(boxes.size() - 1))));
            try {
                connection.flush();
            } catch (IOException e) {
                connection.close();
            }
        }
        for (int i = 0; i < CONNECTIONS; i++) {
            List<String> expected = GeometryTable.expectedLines(database, boxes.get(i));
            assertThat(GeometryTable.lines(answer(i, boxes.get(i))))
                    .as("%s", boxes.get(i))
                    .isEqualTo(expected);
            compared++;
            objects += expected.size();
        }
        if (compared % 40 == 0) {
            change(boxes.get(0).centre());
        }
        if (compared % 2000 == 0) {
            centre = table.anyPlace(random);
        }
    }

    @Override
    public void close() throws SQLException {
        connections.forEach(Connection::close);
        database.close();
    }

    /** A node that retires closes its connections. */
    private Reply answer(int i, Box box) throws IOException {
        try {
            return connections.get(i).read();
        } catch (IOException e) {
            connections.set(i, Connection.open(target)).close();
            return connections.get(i).call(GeometryTable.command("BOX.GET", box));
        }
    }

    private void change(Point near) throws SQLException {
        try (PreparedStatement move = database.prepareStatement(MOVE)) {
            move.setDouble(1, near.x());
            move.setDouble(2, near.y());
            try (ResultSet row = move.executeQuery()) {
                row.next();
                Box both = new Box(row.getDouble(1), row.getDouble(2), row.getDouble(3), row.getDouble(4));
                assertThat(Connection.once(target, GeometryTable.command("BOX.INVALIDATE", both)))
                        .isEqualTo(new Reply.Text("OK"));
            }
        }
    }
}

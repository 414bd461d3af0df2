package dev.cachescale.tools.bench;

import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.Sample;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.spatial.Place;
import dev.cachescale.tools.spatial.Postgis;
import java.io.IOException;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.postgresql.PGConnection;

/**
 * Covered boxes on a fleet, against the same boxes on PostGIS with a GiST index and a prepared statement. Each side has
 * the same connections with one query in flight on each, and is charged the CPU time of the processes that serve them.
 */
final class BoxBenchmark implements AutoCloseable {
    private static final int CONNECTIONS = 8;
    private static final int BOXES = 2000;
    private static final double SIDE = 0.5;

    /**
     * Passes over the boxes, for each node, before any is timed: the JIT compiler needs many, and PostgreSQL fixes its
     * plan after five.
     */
    private static final int WARM_UP = 100;

    private static final String QUERY = "SELECT id, ST_AsGeoJSON(geom), name FROM places"
            + " WHERE ST_Intersects(geom, ST_MakeEnvelope(?, ?, ?, ?, 4326))";

    private final List<String> serverPrefix;
    private final Postgis postgis;
    private final List<Box> boxes;
    private final ExecutorService threads = Executors.newFixedThreadPool(CONNECTIONS);

    /** Queries a CPU-second on each side, and the mean size of an answer. */
    record Result(double fleet, double postgis, double objectsABox) {}

    private interface Client {
        /** Returns the number of objects. */
        int ask(Box box) throws IOException, SQLException;
    }

    private record Side(List<Client> clients, List<Long> pids) {}

    /** Loads the places. The prefix, such as {@code taskset}, goes before the command of each server. */
    BoxBenchmark(List<Place> places, List<String> serverPrefix) throws IOException, SQLException {
        this.serverPrefix = serverPrefix;
        this.postgis = new Postgis(serverPrefix);
        Random random = new Random(1);
        this.boxes = Stream.generate(
                        () -> around(places.get(random.nextInt(places.size())).at(), random))
                .limit(BOXES)
                .toList();
        postgis.load(places);
    }

    /** Returns the medians of the rounds. Clients use the plain port, so with several nodes most queries are forwarded. */
    Result run(int nodes, int rounds, double seconds) throws IOException, SQLException {
        Host host = new Host(Host.LOOPBACK.name(), Host.LOOPBACK.address(), serverPrefix, List.of());
        String spec = "{nodes: " + nodes + ", capacity: {memory: 256Mi},"
                + " spatial: {source: {table: places, columns: [name]}, ttl: 10h}}";
        List<Connection> sockets = new ArrayList<>();
        List<java.sql.Connection> sessions = new ArrayList<>();
        try (TestFleet fleet = TestFleet.start(
                spec, LocalOptions.anyPort().withHosts(List.of(host)).withSpatialUri(postgis.uri()))) {
            Side ours = new Side(
                    new ArrayList<>(),
                    fleet.nodes().stream().map(NodeProcess::pid).toList());
            Side theirs = new Side(new ArrayList<>(), new ArrayList<>());
            for (int i = 0; i < CONNECTIONS; i++) {
                sockets.add(Connection.open(fleet.plain(fleet.nodes().get(i % nodes))));
                ours.clients.add(client(sockets.get(i)));
                sessions.add(postgis.connect());
                theirs.clients.add(client(sessions.get(i).prepareStatement(QUERY)));
                theirs.pids.add(
                        (long) sessions.get(i).unwrap(PGConnection.class).getBackendPID());
            }
            return compare(ours, theirs, rounds, seconds);
        } finally {
            sockets.forEach(Connection::close);
            for (java.sql.Connection session : sessions) {
                session.close();
            }
        }
    }

    @Override
    public void close() {
        threads.shutdownNow();
        postgis.close();
    }

    private Result compare(Side ours, Side theirs, int rounds, double seconds) {
        long objects = pass(theirs);
        for (int i = 0; i < WARM_UP * ours.pids.size(); i++) {
            if (pass(ours) != objects) {
                throw new IllegalStateException("the fleet and PostGIS found different numbers of objects");
            }
        }
        List<Result> results = new ArrayList<>();
        double objectsABox = (double) objects / BOXES;
        for (int round = 0; round < rounds; round++) {
            results.add(new Result(perCpuSecond(ours, seconds), perCpuSecond(theirs, seconds), objectsABox));
        }
        return new Result(
                Sample.of(results, Result::fleet).median(),
                Sample.of(results, Result::postgis).median(),
                objectsABox);
    }

    private double perCpuSecond(Side side, double seconds) {
        long end = System.nanoTime() + (long) (seconds * 1e9);
        double before = Machine.cpuSeconds(side.pids);
        long queries = 0;
        do {
            pass(side);
            queries += BOXES;
        } while (System.nanoTime() - end < 0);
        return queries / (Machine.cpuSeconds(side.pids) - before);
    }

    /** Asks for each box once, and returns the number of objects. */
    private long pass(Side side) {
        List<Callable<Long>> shares = new ArrayList<>();
        for (int i = 0; i < CONNECTIONS; i++) {
            Client client = side.clients.get(i);
            List<Box> share = boxes.subList(i * BOXES / CONNECTIONS, (i + 1) * BOXES / CONNECTIONS);
            shares.add(() -> {
                long objects = 0;
                for (Box box : share) {
                    objects += client.ask(box);
                }
                return objects;
            });
        }
        try {
            long objects = 0;
            for (Future<Long> share : threads.invokeAll(shares)) {
                objects += share.get();
            }
            return objects;
        } catch (ExecutionException e) {
            throw new IllegalStateException("a query failed: " + e.getCause(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("interrupted", e);
        }
    }

    private static Client client(Connection connection) {
        return box -> connection
                .call("BOX.GET", "" + box.west(), "" + box.south(), "" + box.east(), "" + box.north())
                .list()
                .size();
    }

    private static Client client(PreparedStatement query) {
        return box -> {
            query.setDouble(1, box.west());
            query.setDouble(2, box.south());
            query.setDouble(3, box.east());
            query.setDouble(4, box.north());
            try (ResultSet rows = query.executeQuery()) {
                int count = 0;
                while (rows.next()) {
                    count++;
                }
                return count;
            }
        };
    }

    private static Box around(Point place, Random random) {
        double west = place.x() - random.nextDouble(SIDE);
        double south = place.y() - random.nextDouble(SIDE);
        return new Box(west, south, west + SIDE, south + SIDE);
    }
}

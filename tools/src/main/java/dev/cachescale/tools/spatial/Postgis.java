package dev.cachescale.tools.spatial;

import dev.cachescale.operator.local.FreePorts;
import dev.cachescale.tools.harness.Programs;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.postgresql.PGConnection;

/** A throwaway PostgreSQL with PostGIS from Debian's packages, on a free port of loopback. */
public final class Postgis implements AutoCloseable {
    private static final Path INSTALLED = Path.of("/usr/lib/postgresql");
    private static final String USER = "reader";

    private final String password = UUID.randomUUID().toString();
    private final int port = FreePorts.inARow(1);
    private final List<String> prefix;
    private final Path programs = programs();
    private final Path folder = Files.createTempDirectory("cachescale-postgis-");
    private final Thread cleanUp = new Thread(this::remove);

    /** PostgreSQL refuses to run as root. */
    private final boolean root = "root".equals(System.getProperty("user.name"));

    /** Starts it, with the prefix, such as {@code taskset}, before the server's command. */
    public Postgis(List<String> prefix) throws IOException, SQLException {
        this.prefix = prefix;
        Runtime.getRuntime().addShutdownHook(cleanUp);
        Path passwordFile = Files.writeString(folder.resolve("password"), password);
        if (root) {
            Programs.run("chown", "-R", "postgres", folder.toString());
        }
        run("initdb", "-U", USER, "--pwfile=" + passwordFile, "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N");
        start();
        execute("CREATE EXTENSION postgis");
    }

    public String uri() {
        return "postgresql://" + USER + ":" + password + "@127.0.0.1:" + port + "/postgres";
    }

    public String password() {
        return password;
    }

    public Connection connect() throws SQLException {
        return DriverManager.getConnection("jdbc:postgresql://127.0.0.1:" + port + "/postgres", USER, password);
    }

    public void execute(String sql) throws SQLException {
        try (Connection connection = connect();
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    /** Makes the table {@code places (id, geom, name)}, with a GiST index. */
    public void load(List<Place> places) throws IOException, SQLException {
        execute("CREATE TABLE places (id bigint PRIMARY KEY, geom geometry(Geometry, 4326), name text)");
        String rows = places.stream()
                .map(place -> place.id() + ",SRID=4326;POINT(" + place.at().x() + " "
                        + place.at().y() + "),\"" + place.name().replace("\"", "\"\"") + "\"\n")
                .collect(Collectors.joining());
        try (Connection connection = connect()) {
            connection
                    .unwrap(PGConnection.class)
                    .getCopyAPI()
                    .copyIn("COPY places FROM STDIN (FORMAT csv)", new StringReader(rows));
        }
        execute("CREATE INDEX ON places USING gist (geom)");
        execute("VACUUM ANALYZE places");
    }

    public void start() {
        String options = "-p " + port + " -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off";
        run("pg_ctl", "start", "-w", "-t", "300", "-l", folder.resolve("log").toString(), "-o", options);
    }

    public void stop() {
        run("pg_ctl", "stop", "-w", "-t", "300", "-m", "fast");
    }

    @Override
    public void close() {
        Runtime.getRuntime().removeShutdownHook(cleanUp);
        remove();
    }

    private void remove() {
        if (Files.exists(folder.resolve("data/postmaster.pid"))) {
            run("pg_ctl", "stop", "-w", "-m", "immediate");
        }
        Programs.run("rm", "-rf", folder.toString());
    }

    private void run(String program, String... arguments) {
        List<String> command = new ArrayList<>(prefix);
        if (root) {
            command.addAll(List.of("setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"));
        }
        command.addAll(List.of(
                programs.resolve(program).toString(),
                "-D",
                folder.resolve("data").toString()));
        command.addAll(List.of(arguments));
        Programs.run(command.toArray(String[]::new));
    }

    private static Path programs() throws IOException {
        try (Stream<Path> versions = Files.isDirectory(INSTALLED) ? Files.list(INSTALLED) : Stream.empty()) {
            return versions.filter(version -> Files.exists(version.resolve("lib/postgis-3.so")))
                    .max(Comparator.naturalOrder())
                    .orElseThrow(() -> new IllegalStateException("PostGIS is not installed; run e2e/install-postgis"))
                    .resolve("bin");
        }
    }
}

package dev.cachescale.node.feature.spatial.postgis;

import dev.cachescale.node.feature.spatial.cache.SourceException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Deque;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/**
 * Connections for the fetching threads, at most one each. It turns failures into messages for users.
 *
 * <p>After a failed connect, all work fails at once for a moment. So a queue that built up behind a dead server empties
 * in one timeout, not in one for each query.
 */
final class ConnectionPool implements AutoCloseable {
    /** The driver keeps one batch of rows on the heap, and fails rather than let it grow past this. */
    static final int BATCH_MIB = 4;

    static final int STATEMENT_SECONDS = 10;

    private static final int CONNECT_SECONDS = 3;
    private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    private final UriSupplier uri;
    private final Deque<Connection> idle = new ConcurrentLinkedDeque<>();
    private volatile @Nullable Outage outage;
    private volatile boolean closed;

    interface UriSupplier {
        String get() throws SourceException;
    }

    /** Reads, and so may be run twice. */
    interface Work<T> {
        T on(Connection connection) throws SQLException;
    }

    /** A batch of rows was over {@link #BATCH_MIB}. */
    static final class BatchTooLargeException extends Exception {
        private static final long serialVersionUID = 1;
    }

    private record Outage(long since, String reason) {}

    ConnectionPool(UriSupplier uri) {
        this.uri = uri;
    }

    /** Runs the work in a read-only transaction. */
    <T> T run(Work<T> work) throws SourceException, BatchTooLargeException {
        for (Connection used = idle.pollFirst(); ; used = null) {
            Connection connection = used != null ? used : connect();
            try {
                T result = work.on(connection);
                connection.rollback();
                idle.addFirst(connection);
                if (closed) {
                    close();
                }
                return result;
            } catch (SQLException e) {
                discard(connection);
                if (String.valueOf(e.getMessage()).contains("maxResultBuffer")) {
                    throw new BatchTooLargeException();
                }
                // An idle connection does not notice that the server has restarted.
                if (used == null || !lost(e)) {
                    throw new SourceException(lost(e) ? unreachable(e) : refused(e));
                }
            } catch (RuntimeException e) {
                discard(connection);
                throw e;
            }
        }
    }

    @Override
    public void close() {
        closed = true;
        for (Connection connection = idle.poll(); connection != null; connection = idle.poll()) {
            discard(connection);
        }
    }

    private Connection connect() throws SourceException {
        Outage last = outage;
        if (last != null && System.nanoTime() - last.since < PAUSE_NANOS) {
            throw new SourceException(last.reason);
        }
        DatabaseUri parsed = new DatabaseUri(uri.get());
        Properties properties = defaults();
        properties.putAll(parsed.properties);
        try {
            Connection connection = new Driver().connect(parsed.url, properties);
            if (connection == null) {
                throw new SourceException("the driver does not take the database's URI");
            }
            connection.setAutoCommit(false);
            connection.setReadOnly(true);
            return connection;
        } catch (SQLException e) {
            Outage next = new Outage(System.nanoTime(), unreachable(e));
            outage = next;
            throw new SourceException(next.reason);
        }
    }

    private static Properties defaults() {
        Properties properties = new Properties();
        properties.setProperty("ApplicationName", "cachescale");
        properties.setProperty("connectTimeout", Integer.toString(CONNECT_SECONDS));
        properties.setProperty("loginTimeout", Integer.toString(2 * CONNECT_SECONDS));
        properties.setProperty("socketTimeout", Integer.toString(STATEMENT_SECONDS + 2));
        properties.setProperty("tcpKeepAlive", "true");
        properties.setProperty("prepareThreshold", "1");
        properties.setProperty("maxResultBuffer", Integer.toString(BATCH_MIB << 20));
        return properties;
    }

    private static String state(SQLException e) {
        return Objects.requireNonNullElse(e.getSQLState(), "");
    }

    private static boolean lost(SQLException e) {
        return state(e).startsWith("08") || state(e).startsWith("57P");
    }

    /** The driver's and the server's own words name the host, the user and the database, so only the code is used. */
    private static String unreachable(SQLException e) {
        String state = state(e);
        String cause = state.startsWith("28") || state.equals("08004")
                ? "refused the login; check the URI's user, password and sslmode"
                : switch (state) {
                    case "3D000" -> "in the URI does not exist";
                    case "53300" -> "has too many connections";
                    default -> "cannot be reached";
                };
        return "the database " + cause + (state.isEmpty() ? "" : " (SQLSTATE " + state + ")");
    }

    private static String refused(SQLException e) {
        if (state(e).equals("57014")) {
            return "the database took over " + STATEMENT_SECONDS + " s; check that the geometry has a GiST index";
        }
        ServerErrorMessage server = e instanceof PSQLException failure ? failure.getServerErrorMessage() : null;
        return "the database refused the statement" + (server == null ? "" : ": " + server.getMessage()) + " (SQLSTATE "
                + state(e) + ")";
    }

    private static void discard(Connection connection) {
        try {
            connection.close();
        } catch (SQLException ignored) {
            // It was broken already, and its socket is released all the same.
        }
    }
}

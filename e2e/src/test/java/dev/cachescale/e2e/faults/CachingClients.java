package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.node.resp.RespValue;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Applications that keep what they read until they are told to drop it, and one that writes and reads without a cache.
 *
 * <p>Values are unique, and operations on a key are linearizable. So a cached value is <em>stale</em> once a request that
 * began after it arrived has seen or stored another. It must then be gone within the allowed time, not counting time for
 * which the cache's own node is frozen: a real client would notice that with a ping.
 */
final class CachingClients {
    private static final long STEP = 50 * MILLI;

    private enum Mode {
        DEFAULT("ON"),
        OPT_IN("ON OPTIN"),
        OPT_OUT("ON OPTOUT"),
        /** It also writes, and drops the key by itself. */
        NO_LOOP("ON NOLOOP"),
        CLUSTER_PORT("ON"),
        /** It gets its invalidations on another connection, and does not flush if only the tracking one is lost. */
        REDIRECT("ON REDIRECT "),
        PREFIXES("ON BCAST PREFIX cached: PREFIX " + HotKeyClients.KEY),
        /** It reads on a connection that does not track, and so from copies too. */
        PREFIXES_APART("ON BCAST PREFIX cached: PREFIX " + HotKeyClients.KEY);

        final String tracking;

        Mode(String options) {
            tracking = "CLIENT TRACKING " + options;
        }
    }

    private static final class Cached {
        final String value;
        final long arrival;
        long staleSince = Long.MAX_VALUE;

        Cached(String value, long arrival) {
            this.value = value;
            this.arrival = arrival;
        }
    }

    private final World world;
    private final Timeline time;
    private final int database;
    private final List<String> keys;
    private final List<Application> applications;
    private long allowedNanos;
    private TrackingConnection writer;
    private boolean writing = true;

    /** Orders the sending of requests and the arrival of replies. It also makes values unique. */
    private long sequence;

    private long hits;
    private long invalidated;

    CachingClients(World world, int database, long allowedNanos) {
        this.world = world;
        this.database = database;
        this.allowedNanos = allowedNanos;
        time = world.time;
        keys = Stream.concat(IntStream.range(0, 15).mapToObj(i -> "cached:" + i), Stream.of(HotKeyClients.KEY))
                .toList();
        applications = Stream.of(Mode.values())
                .filter(mode -> mode != Mode.CLUSTER_PORT || database == 0)
                .map(Application::new)
                .toList();
        time.every(STEP, this::step);
    }

    void allow(long nanos) {
        allowedNanos = nanos;
    }

    long invalidated() {
        return invalidated;
    }

    /** With no more writes, every cache must fill and stay right: one that is flushed for ever does not pass. */
    void verify() {
        writing = false;
        time.runFor(allowedNanos + 3 * SECOND);
        for (Application application : applications) {
            world.await(
                    "the cache of " + application.mode + " to fill",
                    () -> application.mode == Mode.CLUSTER_PORT || application.cache.size() == keys.size());
        }

        if (hits == 0) {
            throw new AssertionError("no read was answered from a cache");
        }
    }

    private void step() {
        applications.forEach(Application::step);
        if (writer == null || writer.lost() || writer.pending() > 20) {
            writer = connect(false, "PING");
        }
        if (writer == null) {
            return;
        }
        String key = time.oneOf(keys);
        long sent = ++sequence;
        if (!writing || time.chance(0.75)) {
            writer.send(reply -> seen(key, reply, sent), "GET " + key);
        } else if (time.chance(0.01)) {
            writer.send(reply -> {}, time.chance(0.5) ? "FLUSHDB" : "FLUSHALL");
        } else if (time.chance(0.15)) {
            writer.send(reply -> {}, "DEL " + key);
        } else {
            String value = "c" + sent;
            writer.send(
                    reply -> seen(key, reply.isError() ? reply : RespValue.scalar('$', value), sent),
                    "SET " + key + " " + value + (time.chance(0.2) ? " PX " + time.between(100, 2000) : ""));
        }
    }

    private void seen(String key, RespValue reply, long sent) {
        for (Application application : reply.isError() ? List.<Application>of() : applications) {
            Cached cached = application.cache.get(key);
            if (cached != null && cached.arrival < sent && !cached.value.equals(reply.text())) {
                cached.staleSince = Math.min(cached.staleSince, time.now());
            }
        }
    }

    /** As through a Service; null if no node is ready. */
    private TrackingConnection connect(boolean clusterPort, String first) {
        List<SimNode> ready = world.cluster.nodes().stream()
                .filter(node -> node.process.running() && node.node.ready())
                .toList();
        if (ready.isEmpty()) {
            return null;
        }
        TrackingConnection connection = new TrackingConnection(world, time.oneOf(ready), clusterPort);
        connection.onPush(push -> {});
        connection.send(reply -> {}, first, "SELECT " + database);
        return connection;
    }

    private final class Application {
        final Mode mode;
        final Map<String, Cached> cache = new LinkedHashMap<>();

        /** Keys that were invalidated while their read was under way on another connection. */
        private final Set<String> overtaken = new HashSet<>();

        /** Keys that it is writing, and so does not cache. */
        private final List<String> ownWrites = new ArrayList<>();

        private TrackingConnection listener;
        private TrackingConnection reader;
        private String listenerId;
        private boolean tracking;
        private boolean starting;

        Application(Mode mode) {
            this.mode = mode;
        }

        void step() {
            if (listener == null || listener.lost()) {
                connectListener();
            } else if (reader == null || reader.lost()) {
                connectReader();
            } else if (!tracking) {
                startTracking();
            } else if (reader.pending() < (mode == Mode.PREFIXES_APART ? 1 : 10)) {
                read();
            }
            cache.forEach(this::check);
        }

        private void check(String key, Cached cached) {
            if (cached.staleSince != Long.MAX_VALUE && !listener.node.process.running()) {
                cached.staleSince = time.now();
            }
            if (time.now() - cached.staleSince > allowedNanos) {
                throw new AssertionError("a stale value stays cached: " + key + " = '" + cached.value + "' in mode "
                        + mode + " at " + listener.node.process.name + ", since " + cached.staleSince / MILLI + " ms");
            }
        }

        private void connectListener() {
            cache.clear();
            ownWrites.clear();
            tracking = false;
            starting = false;
            reader = null;
            listenerId = null;
            TrackingConnection next = connect(mode == Mode.CLUSTER_PORT, "HELLO 3");
            listener = next;
            if (next != null) {
                next.onPush(this::invalidate);
                next.send(reply -> listenerId = reply.text(), "CLIENT ID");
            }
        }

        private void connectReader() {
            reader = mode == Mode.REDIRECT || mode == Mode.PREFIXES_APART ? connect(false, "PING") : listener;
            if (mode == Mode.REDIRECT) {
                tracking = false;
                starting = false;
            }
        }

        private void startTracking() {
            if (starting || listenerId == null) {
                return;
            }
            starting = true;
            TrackingConnection on = mode == Mode.REDIRECT ? reader : listener;
            on.send(
                    reply -> {
                        if (on.equals(reader) || on.equals(listener)) {
                            starting = false;
                            tracking = !reply.isError();
                        }
                    },
                    mode.tracking + (mode == Mode.REDIRECT ? listenerId : ""));
        }

        private void read() {
            String key = time.chance(0.3) ? HotKeyClients.KEY : time.oneOf(keys);
            String other = time.oneOf(keys);
            TrackingConnection on = reader;
            long sent = ++sequence;
            if (mode == Mode.NO_LOOP && writing && time.chance(0.05)) {
                cache.remove(other);
                ownWrites.add(other);
                on.send(reply -> ownWrites.remove(other), "SET " + other + " c" + sent);
                on.send(reply -> keep(on, other, reply, sent), "GET " + other);
            } else if (cache.containsKey(key)) {
                hits++;
            } else if (mode == Mode.OPT_IN) {
                on.send(
                        reply -> keep(on, key, reply.isAggregate() ? reply.item(1) : reply, sent),
                        "CLIENT CACHING YES",
                        "MULTI",
                        "PTTL " + key,
                        "GET " + key,
                        "EXEC");
            } else if (mode != Mode.CLUSTER_PORT && time.chance(0.3)) {
                overtaken.clear();
                on.send(
                        reply -> {
                            keep(on, key, reply.isAggregate() ? reply.item(0) : reply, sent);
                            keep(on, other, reply.isAggregate() ? reply.item(1) : reply, sent);
                        },
                        "MGET " + key + " " + other);
            } else {
                overtaken.clear();
                if (mode == Mode.OPT_OUT) {
                    on.send(reply -> seen(other, reply, sent), "CLIENT CACHING NO", "GET " + other);
                }
                on.send(reply -> keep(on, key, reply, sent), "GET " + key);
            }
        }

        /** Only where the node cannot order them does the application itself mind an invalidation that comes first. */
        private void keep(TrackingConnection from, String key, RespValue reply, long sent) {
            seen(key, reply, sent);
            if (from.equals(reader)
                    && !reply.isError()
                    && !ownWrites.contains(key)
                    && !(mode == Mode.PREFIXES_APART && overtaken.contains(key))) {
                cache.putIfAbsent(key, new Cached(reply.text(), ++sequence));
            }
        }

        private void invalidate(RespValue push) {
            RespValue named = push.item(push.items().size() - 1);
            List<String> dropped = new ArrayList<>(named.nil() ? keys : List.of());
            named.items().forEach(key -> dropped.add(key.text()));
            overtaken.addAll(dropped);
            dropped.forEach(key -> invalidated += cache.remove(key) == null ? 0 : 1);
        }
    }
}

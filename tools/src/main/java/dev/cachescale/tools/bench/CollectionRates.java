package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Driver;
import dev.cachescale.tools.bench.measure.Driver.Run;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Requests per CPU-second on one sorted set, one list and one channel, against Redis. */
final class CollectionRates {
    private static final int MEMBERS = 100_000;
    private static final String ELEMENT = "e".repeat(16);
    private static final int ELEMENTS_A_PUSH = 1000;

    /** Prepares a server for a run of so many requests. */
    private interface SetUp {
        void run(Target server, long requests);
    }

    private final Settings settings;
    private final Report report;
    private final int members;

    CollectionRates(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
        members = settings.keys(MEMBERS);
    }

    void run() throws IOException {
        try (TestFleet fleet = Machine.fleet(Throughput.ONE_NODE, Machine.onServerCore());
                PeerServer redis = PeerServer.redis(Machine.onServerCore())) {
            List<Driver> sides = List.of(
                    new Driver(fleet.plain(fleet.nodes().get(0)), Machine.pids(fleet), members, false),
                    new Driver(redis.target(), List.of(redis.pid()), members, false));
            SetUp nothing = (server, requests) -> {};
            sides.forEach(
                    side -> Dataset.send(side.target(), 0, members, member -> List.of("ZADD", "zset", "0", member)));
            compare(sides, "ZADD", "ZADD zset __rand_int__ key:__rand_int__", nothing);
            compare(sides, "ZRANGE of 10", "ZRANGE zset 0 9", nothing);
            compare(sides, "LPUSH", "LPUSH list " + ELEMENT, (server, requests) -> newList(server, 0));
            compare(sides, "LPOP", "LPOP list", CollectionRates::newList);
            compare(sides, "LRANGE of 100", "LRANGE list 0 99", (server, requests) -> newList(server, ELEMENTS_A_PUSH));
            String publish = "PUBLISH channel " + ELEMENT;
            compare(sides, "PUBLISH to nobody", publish, nothing);
            try (Subscriber ours = new Subscriber(sides.get(0).target());
                    Subscriber theirs = new Subscriber(sides.get(1).target())) {
                List<Run> runs = measure(sides, publish, nothing);
                ours.requireSubscribed();
                theirs.requireSubscribed();
                add("PUBLISH to one", runs);
            }
        }
    }

    private void compare(List<Driver> sides, String name, String request, SetUp setUp) {
        add(name, measure(sides, request, setUp));
    }

    private List<Run> measure(List<Driver> sides, String request, SetUp setUp) {
        return Driver.compare(
                settings,
                request,
                Throughput.PIPELINE,
                sides.stream()
                        .map(side -> new Driver(
                                side.target(),
                                side.pids(),
                                members,
                                false,
                                requests -> setUp.run(side.target(), requests)))
                        .toArray(Driver[]::new));
    }

    private void add(String name, List<Run> runs) {
        double ours = runs.get(0).perCpuSecond();
        double theirs = runs.get(1).perCpuSecond();
        report.add(
                name + ", pipeline " + Throughput.PIPELINE + ": per CPU-second",
                ours,
                "Redis",
                theirs,
                Goal.ratioAtLeast(1.0, ours, theirs));
    }

    /** Replaces the list by one of at least so many elements, and leaves time to free the old one. */
    private static void newList(Target server, long elements) {
        Connection.once(server, "DEL", "list").number();
        List<String> push = new ArrayList<>(List.of("RPUSH", "list"));
        push.addAll(Collections.nCopies(ELEMENTS_A_PUSH, ELEMENT));
        Dataset.send(server, 0, (int) ((elements + ELEMENTS_A_PUSH - 1) / ELEMENTS_A_PUSH), unused -> push);
        Machine.rest(0.1);
    }

    /** Subscribes to the channel, and discards its messages as fast as they come. */
    private static final class Subscriber implements AutoCloseable {
        private final Target server;
        private final Socket socket;

        Subscriber(Target server) throws IOException {
            this.server = server;
            socket = new Socket(server.host(), server.port());
            socket.getOutputStream().write("SUBSCRIBE channel\r\n".getBytes(StandardCharsets.US_ASCII));
            new Thread(this::discard, "subscriber").start();
            Machine.await(server + " has a subscriber", this::subscribed);
        }

        void requireSubscribed() {
            if (!subscribed()) {
                throw new IllegalStateException(server + " closed the subscriber, which could not keep up");
            }
        }

        @Override
        public void close() throws IOException {
            socket.close();
        }

        private boolean subscribed() {
            return Connection.once(server, "PUBLISH", "channel", ELEMENT).number() == 1;
        }

        private void discard() {
            try {
                socket.getInputStream().transferTo(OutputStream.nullOutputStream());
            } catch (IOException closed) {
                // If that was early, requireSubscribed says so.
            }
        }
    }
}

package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.Member;
import dev.cachescale.tools.check.Linearizability;
import dev.cachescale.tools.check.Operation;
import dev.cachescale.tools.harness.ReadLoad;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.load.KeySequence;
import dev.cachescale.tools.resp.ClientThreads;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Copies on real processes. How soon and how much they help is measured by {@code bench hot-key}. */
@Tag("local")
class HotKeysIT {
    /** Partitions are shared by weight, so that no move evens the load out instead. */
    private static final String SPEC =
            "capacity: {memory: 64Mi}, rebalance: {strategy: Weighted}, hotKeys: {window: 2s, grace: 2s}";

    @Test
    void oneHotKeyIsSpreadForEveryClientAndUniformLoadIsLeftAlone() {
        try (TestFleet fleet = TestFleet.start("{nodes: 4, " + SPEC + "}")) {
            ReadLoad.fill(fleet, 1000);
            try (ReadLoad readers = new ReadLoad(fleet, 16, 1).plain(fleet.nodes(), KeySequence.uniform(1000, 1))) {
                readers.awaitReads(15_000);
                assertThat(ReadLoad.total(fleet, "copy_reads")).isZero();
            }
            try (ReadLoad readers = new ReadLoad(fleet, 16, 1).client("", ReadLoad.halfOnOneKey(1))) {
                awaitEven(fleet, readers);
            }
            fleet.await("the copies are gone", () -> ReadLoad.total(fleet, "copies") == 0);
            try (ReadLoad readers = new ReadLoad(fleet, 16, 1).plain(fleet.nodes(), ReadLoad.halfOnOneKey(2))) {
                awaitEven(fleet, readers);
                assertThat(fleet.report(fleet.ownerOf(ReadLoad.HOT_KEY))
                                .orElseThrow()
                                .hotKeys())
                        .singleElement()
                        .satisfies(hot -> assertThat(hot.holders()).hasSize(3));

                fleet.edit("hotKeys: {enabled: false}");
                fleet.await("the copies are gone", () -> ReadLoad.total(fleet, "copies") == 0);
                assertThat(readers.imbalance(4000)).isGreaterThan(1.5);
            }
        }
    }

    @Test
    void copiesKeepHalfOfTheReadsInTheirSiteAndTheClientFindsThem() {
        try (TestFleet fleet = TestFleet.start("{nodes: 6, topology: {sites: [a, b, c]}, " + SPEC + "}")) {
            // Without copies, two reads in three would cross.
            double half = 1 / 3.0;
            try (ReadLoad readers = new ReadLoad(fleet, 32, 2)) {
                List.of("a", "b", "c")
                        .forEach(site -> readers.client(site, KeySequence.zipf(100_000, 1.2, site.hashCode())));
                fleet.await(
                        "few reads cross sites, and 98% go to the best instance",
                        () -> {
                            double[] shares = readers.perRead(10_000, "cross_site_reads", "wrong_guesses", "far_reads");
                            return shares[0] <= half && shares[1] + shares[2] <= 0.02;
                        });
            }
            try (ReadLoad readers =
                    new ReadLoad(fleet, 32, 0).plain(fleet.nodes(), KeySequence.zipf(100_000, 1.2, 1))) {
                fleet.await(
                        "few reads of stock clients cross sites",
                        () -> readers.perRead(10_000, "cross_site_reads")[0] <= half);
            }
        }
    }

    /** The ends of the line are far from each other and near their neighbours, so a far pair needs only one copy. */
    @Test
    void onALineCopiesLandWhereTheCostGraphSays() {
        String links =
                "[{from: a, to: b, latency: 1ms}, {from: b, to: c, latency: 100ms}, {from: c, to: d, latency: 1ms}]";
        try (TestFleet fleet = TestFleet.start("{nodes: 4, topology: {sites: [a, b, c, d], copyPlacement: Path, links: "
                + links + "}, " + SPEC + "}")) {
            NodeProcess a = in(fleet, "a");
            NodeProcess c = in(fleet, "c");
            NodeProcess d = in(fleet, "d");
            String key = keyOf(fleet, a);
            // Other keys are read at site a too, so that this key is copied for distance and not for load.
            AtomicLong serial = new AtomicLong();
            try (ReadLoad others = new ReadLoad(fleet, 400, 50)
                            .plain(List.of(a), () -> "{" + key + "}" + serial.incrementAndGet());
                    ReadLoad readers = new ReadLoad(fleet, 1, 20).plain(List.of(d, d, d, c), () -> key)) {
                others.awaitReads(1);
                fleet.await("only d holds a copy", () -> holders(fleet).equals(List.of(d)));

                // Three reads in four crossed three links and the others two. Now only c's cross, one link to d.
                fleet.await("hops fall from 2.75 a read", () -> readers.perRead(40, "site_hops")[0] < 0.35);
                assertThat(holders(fleet)).containsExactly(d);

                fleet.edit("topology: {copyPlacement: Nearest}");
                fleet.await("c has its own", () -> holders(fleet).containsAll(List.of(c, d)));
            }
        }
    }

    @Test
    void hotKeysAreLinearizableWhileTheyAreWrittenAndMovedAndTheirHoldersAreFrozen() {
        try (TestFleet fleet = TestFleet.start("{nodes: 3, " + SPEC + "}")) {
            List<NodeProcess> nodes = fleet.nodes();
            Map<String, Queue<Operation>> histories = new HashMap<>();
            nodes.forEach(node -> histories.put(keyOf(fleet, node), new ConcurrentLinkedQueue<>()));
            AtomicLong writes = new AtomicLong();
            ClientThreads clients = new ClientThreads();
            List<RoutingClient> connections = new ArrayList<>();
            try {
                for (NodeProcess node : nodes) {
                    histories.forEach((key, history) -> {
                        RoutingClient reader = new RoutingClient(fleet.plain(node));
                        RoutingClient writer = new RoutingClient(fleet.plain(node));
                        Collections.addAll(connections, reader, writer);
                        clients.start("reader", () -> perform(reader, history, "GET", key) && clients.rest(4_000_000));
                        clients.start(
                                "writer",
                                () -> perform(writer, history, "SET", key, "v" + writes.incrementAndGet(), "GET")
                                        && clients.rest(400_000_000));
                    });
                }
                freezePastItsLeases(fleet, nodes.get(0), nodes.get(1));
                freezePastItsLeases(fleet, nodes.get(2), nodes.get(0));
                fleet.edit("nodes: 2").awaitStable();
            } finally {
                clients.stop();
                connections.forEach(RoutingClient::close);
            }
            assertThat(histories)
                    .allSatisfy(
                            (key, history) -> assertThat(Linearizability.firstViolation(List.copyOf(history), false))
                                    .isEmpty());
        }
    }

    @Test
    void badAttachmentsAreRefusedWithTheirCause() {
        try (TestFleet fleet = TestFleet.start("{nodes: 1, capacity: {memory: 32Mi}}")) {
            Target port = fleet.cluster();
            assertThat(Connection.once(port, "CACHESCALE", "ATTACH", "1", "a", "0")
                            .toString())
                    .contains("HELLO 3");
            assertThat(Connection.once(port, "CACHESCALE", "ATTACH", "2", "a", "0")
                            .toString())
                    .contains("revision 1");
            assertThat(Connection.once(port, "CACHESCALE", "ATTACH", "1", "a", "-1")
                            .toString())
                    .contains("routing version");
            assertThat(Connection.once(port, "CACHESCALE", "ATTACH", "1", "a".repeat(254), "0")
                            .toString())
                    .contains("253 bytes");
        }
    }

    /** Thaws the holder once the owner has acknowledged a write that the holder knows nothing of. */
    private static void freezePastItsLeases(TestFleet fleet, NodeProcess holder, NodeProcess owner) {
        String key = keyOf(fleet, owner);
        long waitOuts = ReadLoad.stats(fleet, owner).get("copy_wait_outs");
        // A holder may be frozen just between a recall and its next lease.
        fleet.await("the owner has waited a lease out", () -> {
            fleet.await(
                    "the holder has its copies",
                    () -> ReadLoad.stats(fleet, holder).get("copies") == 2);
            fleet.freeze(holder);
            try {
                Connection.once(fleet.plain(owner), "EXPIRE", key, "3600");
                return ReadLoad.stats(fleet, owner).get("copy_wait_outs") > waitOuts;
            } finally {
                fleet.thaw(holder);
            }
        });
    }

    private static String keyOf(TestFleet fleet, NodeProcess owner) {
        return IntStream.range(0, 1000)
                .mapToObj(i -> "k" + i)
                .filter(name -> fleet.ownerOf(name).equals(owner))
                .findFirst()
                .orElseThrow();
    }

    private static boolean perform(RoutingClient client, Queue<Operation> history, String... request) {
        String left = request.length > 2 ? request[2] : null;
        long start = System.nanoTime();
        Reply reply = client.call(request);
        if (reply.answered()) {
            history.add(new Operation(
                    start, System.nanoTime(), reply instanceof Reply.Nil ? Operation.MISS : reply.text(), left));
        } else if (reply instanceof Reply.Unknown && left != null) {
            history.add(Operation.write(start, Operation.NEVER, left));
        }
        return true;
    }

    private static void awaitEven(TestFleet fleet, ReadLoad readers) {
        fleet.await("no node sends over 1.25 times the mean", () -> readers.imbalance(4000) <= 1.25);
        assertThat(ReadLoad.total(fleet, "copies")).isPositive();
    }

    private static List<NodeProcess> holders(TestFleet fleet) {
        return fleet.nodes().stream()
                .filter(node -> ReadLoad.stats(fleet, node).get("copies") > 0)
                .toList();
    }

    private static NodeProcess in(TestFleet fleet, String site) {
        Member member = fleet.table().members().stream()
                .filter(other -> other.site().equals(site))
                .findFirst()
                .orElseThrow();
        return fleet.node(member.id());
    }
}

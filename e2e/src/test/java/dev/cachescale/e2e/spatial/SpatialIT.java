package dev.cachescale.e2e.spatial;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.local.NodeProcess;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.SpatialReport;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.ToLongFunction;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real nodes in front of a real PostGIS. The tests share both, so those that harm the fleet come last. */
@Tag("local")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class SpatialIT {
    private static final Reply OK = new Reply.Text("OK");
    private static final Box WEST_OF_THE_LINE = new Box(179, -81, 180, -79);
    private static final int LAST = Order.DEFAULT + 1;

    private static GeometryTable table;
    private static TestFleet fleet;

    @BeforeAll
    static void start() throws IOException, SQLException {
        table = new GeometryTable();
        fleet = TestFleet.start("""
                {nodes: 2, partitions: 16, capacity: {memory: 32Mi, cpu: 2},
                 spatial: {source: {table: public.places, columns: [name]}, memoryPercent: 20}}""", TestFleet.lightOptions().withSpatialUri(table.postgis.uri()));
    }

    @AfterAll
    static void stop() {
        try (GeometryTable unused = table) {
            fleet.close();
        }
    }

    @Test
    void tenThousandBoxesEqualPostgisThroughEvictionFocusMovesScalingAndInvalidation() throws Exception {
        try (RandomBoxes boxes = new RandomBoxes(table, fleet.plain())) {
            compareUntil(boxes, () -> boxes.compared() >= 500);
            FleetOverview before = fleet.overview();
            compareUntil(boxes, () -> !fleet.overview().foci().equals(before.foci()));
            assertThat(fleet.overview().totals().tableWrites())
                    .isEqualTo(before.totals().tableWrites());
            for (int nodes : List.of(3, 2)) {
                fleet.edit("nodes: " + nodes);
                compareUntil(
                        boxes,
                        () -> fleet.isStable(fleet.overview())
                                && fleet.overview().foci().size() == nodes);
            }
            compareUntil(boxes, () -> boxes.compared() >= 10_000);

            System.out.printf("%d boxes with %d objects; %s%n", boxes.compared(), boxes.objects(), totals());
            assertThat(sum(SpatialReport.Totals::evictions)).isPositive();
            assertThat(sum(SpatialReport.Totals::coveredQueries)).isGreaterThan(500);
            assertThat(totals()).allMatch(each -> each.usedMemory() <= each.maxMemory());
        }
    }

    @Test
    void anInvalidatedBoxIsFreshOnEveryPortWhileOthersFetchIt() throws Exception {
        AtomicBoolean done = new AtomicBoolean();
        CompletableFuture<Void> reader = CompletableFuture.runAsync(() -> {
            while (!done.get()) {
                get(fleet.plain(), WEST_OF_THE_LINE).list();
            }
        });
        try (var database = table.postgis.connect();
                var update = database.prepareStatement("UPDATE places SET name = ? WHERE id = 3000004")) {
            for (int version = 0; version < 100; version++) {
                update.setString(1, "v" + version);
                update.execute();
                Target entry = fleet.cluster(fleet.nodes().get(version % 2));
                assertThat(Connection.once(entry, GeometryTable.command("BOX.INVALIDATE", WEST_OF_THE_LINE)))
                        .isEqualTo(OK);
                assertThat(GeometryTable.lines(get(fleet.plain(), WEST_OF_THE_LINE)))
                        .last()
                        .asString()
                        .endsWith("|v" + version);
            }
        } finally {
            done.set(true);
        }
        reader.join();
    }

    @Test
    void aBoxAcrossTheAntimeridianHasEachObjectOnce() {
        assertThat(get(fleet.plain(), new Box(179, -81, -179, -79)).list())
                .map(object -> object.list().get(0).text())
                .containsExactlyInAnyOrder("3000003", "3000004", "3000005");
    }

    @Test
    void pipelinedBoxesAndKeysAreAnsweredInOrder() throws IOException {
        try (Connection connection = Connection.open(fleet.plain())) {
            for (int i = 0; i < 50; i++) {
                connection.queue(List.of("SET", "k" + i, "v" + i));
                connection.queue(
                        List.of(GeometryTable.command(i % 2 == 0 ? "BOX.GET" : "BOX.INVALIDATE", WEST_OF_THE_LINE)));
                connection.queue(List.of("GET", "k" + i));
            }
            connection.flush();
            for (int i = 0; i < 50; i++) {
                assertThat(connection.read()).isEqualTo(OK);
                assertThat(connection.read()).isInstanceOf(i % 2 == 0 ? Reply.Array.class : Reply.Text.class);
                assertThat(connection.read().text()).isEqualTo("v" + i);
            }
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    BOX.GET 0 10 5 5            | south is greater than north
                    BOX.GET 200 0 190 5         | west is greater than east
                    BOX.GET NaN 0 5 5           | west is not a number
                    BOX.GET 0 0 1d 5            | east is not a number
                    BOX.GET 0 0 5 1e999         | north is not a number
                    BOX.INVALIDATE 0 1);-- 5 5  | south is not a number
                    BOX.GET 0 0 5               | wrong number of arguments
                    BOX.GET -180 -90 180 90     | more than 10000 objects
                    """)
    void aBadBoxGetsAClearError(String request, String cause) {
        assertThat(error(Connection.once(fleet.plain(), request.split(" ", -1))))
                .startsWith("ERR ")
                .contains(cause);
    }

    @Test
    void anObjectTooLargeForTheHeapFailsItsBoxAndNotTheNode() throws SQLException {
        table.postgis.execute("INSERT INTO places SELECT 4000000 + i, ST_Point(i, -87, 4326),"
                + " repeat('x', CASE i WHEN 0 THEN 30000000 ELSE 1000000 END) FROM generate_series(0, 25) i"
                + " WHERE i = 0 OR i > 20");
        Connection.once(fleet.plain(), "BOX.INVALIDATE", "0", "-88", "30", "-86");
        try {
            assertThat(error(get(fleet.plain(), new Box(-1, -88, 1, -86)))).contains("take over 4 MiB");
            assertThat(get(fleet.plain(), new Box(20.5, -88, 26, -86)).list()).hasSize(5);
        } finally {
            table.postgis.execute("DELETE FROM places WHERE id >= 4000000");
            Connection.once(fleet.plain(), "BOX.INVALIDATE", "0", "-88", "30", "-86");
        }
    }

    @Test
    @Order(LAST)
    void withTheDatabaseDownCoveredBoxesAreServedAndOthersFailWhole() throws IOException {
        Connection.once(fleet.plain(), "BOX.INVALIDATE", "-180", "-90", "180", "90");
        Reply cached = get(fleet.plain(), WEST_OF_THE_LINE);
        Box wider = new Box(170, -81, 180, -79);
        table.postgis.stop();
        try {
            for (NodeProcess node : fleet.nodes()) {
                assertThat(get(fleet.plain(node), WEST_OF_THE_LINE)).isEqualTo(cached);
                assertThat(error(get(fleet.plain(node), wider))).contains("the database cannot be reached");
            }
            awaitDecision(fleet, "SpatialSourceFailed");
        } finally {
            table.postgis.start();
        }
        awaitDecision(fleet, "SpatialSourceRestored");
        fleet.await("boxes are fetched again", () -> get(fleet.plain(), wider).answered());
        assertNoSecret(fleet);
    }

    @Test
    @Order(LAST + 1)
    void aSilentNodeFailsInvalidationsAndItsQueriesRunElsewhere() {
        NodeProcess silent = fleet.nodes().get(1);
        Target entry = fleet.plain(fleet.nodes().get(0));
        FleetOverview.Focus focus = fleet.overview().foci().stream()
                .filter(each -> each.node().equals(silent.name()))
                .findFirst()
                .orElseThrow();
        Box near = new Box(focus.x() - 0.1, focus.y() - 0.1, focus.x() + 0.1, focus.y() + 0.1);
        Reply expected = get(entry, near);
        fleet.freeze(silent);
        try {
            CompletableFuture<Reply> invalidation = CompletableFuture.supplyAsync(
                    () -> Connection.once(entry, GeometryTable.command("BOX.INVALIDATE", near)));

            assertThat(GeometryTable.lines(get(entry, near))).isEqualTo(GeometryTable.lines(expected));
            assertThat(error(invalidation.join())).contains("no word from " + silent.name());
        } finally {
            fleet.thaw(silent);
        }
    }

    @Test
    void namesStayNamesAndBoxQueriesAloneMakeTheFleetGrow() throws Exception {
        table.postgis.execute("""
                CREATE TABLE "a""; DROP TABLE places; --" AS
                SELECT 7 AS "Id?", ST_Point(500000, 4000000, 32633) AS "$(geom)", repeat('é', 5000) AS "a,b"
                """);
        String spec = """
                {nodes: 1, partitions: 16, capacity: {memory: 32Mi, network: 200k},
                 autoscaling: {minNodes: 1, maxNodes: 2, window: 1s},
                 spatial: {source: {table: 'a"; DROP TABLE places; --', idColumn: 'Id?', geometryColumn: $(geom),
                                    columns: ['a,b']},
                           bounds: [0, 0, 1000000, 9000000], anticipated: {density: Uniform}}}""";
        try (TestFleet odd = TestFleet.start(spec, TestFleet.lightOptions().withSpatialUri(table.postgis.uri()))) {
            Box box = new Box(499_000, 3_999_000, 501_000, 4_001_000);
            assertThat(GeometryTable.lines(get(odd.plain(), box)))
                    .singleElement()
                    .asString()
                    .startsWith("7|{")
                    .endsWith("éé");
            assertThat(error(get(odd.plain(), new Box(10, 0, 5, 5)))).contains("inverted");

            odd.await(
                    "the fleet grows",
                    () -> get(odd.plain(), box).answered() && odd.nodes().size() == 2);
        }
    }

    @Test
    void aRefusedLoginIsReportedWithoutTheUri() throws IOException {
        String uri = table.postgis.uri().replace("@", "-wrong@");
        try (TestFleet refused = TestFleet.start(
                "{nodes: 1, partitions: 16, capacity: {memory: 32Mi}, spatial: {source: {table: places}}}",
                TestFleet.lightOptions().withSpatialUri(uri))) {
            assertThat(error(get(refused.plain(), WEST_OF_THE_LINE)))
                    .contains("refused the login")
                    .doesNotContain(table.postgis.password());
            assertThat(Connection.once(refused.plain(), "SET", "k", "v")).isEqualTo(OK);
            awaitDecision(refused, "SpatialSourceFailed");
            assertNoSecret(refused);
        }
    }

    private static void compareUntil(RandomBoxes boxes, BooleanSupplier done) throws IOException, SQLException {
        long deadline = System.nanoTime() + Duration.ofMinutes(5).toNanos();
        while (!done.getAsBoolean()) {
            assertThat(deadline - System.nanoTime())
                    .as(() -> fleet.diagnostics())
                    .isPositive();
            boxes.round();
        }
    }

    private static void assertNoSecret(TestFleet of) throws IOException {
        List<String> shown = new ArrayList<>(List.of(of.overview().toString()));
        for (NodeProcess node : of.nodes()) {
            shown.add(Files.readString(node.log()));
            shown.add(of.report(node).toString());
            shown.add(Connection.once(of.plain(node), "INFO").text());
        }
        assertThat(shown).noneMatch(text -> text.contains(table.postgis.password()) || text.contains("postgresql://"));
    }

    private static void awaitDecision(TestFleet of, String reason) {
        of.await(reason, () -> of.decisions().stream().map(Decision::reason).anyMatch(reason::equals));
    }

    private static List<SpatialReport.Totals> totals() {
        return fleet.nodes().stream()
                .flatMap(node -> fleet.report(node).stream())
                .map(report -> report.spatial().totals())
                .toList();
    }

    private static long sum(ToLongFunction<SpatialReport.Totals> figure) {
        return totals().stream().mapToLong(figure).sum();
    }

    private static Reply get(Target target, Box box) {
        return Connection.once(target, GeometryTable.command("BOX.GET", box));
    }

    private static String error(Reply reply) {
        assertThat(reply).isInstanceOf(Reply.ErrorReply.class);
        return ((Reply.ErrorReply) reply).message();
    }
}

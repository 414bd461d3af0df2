package dev.cachescale.node.feature.spatial.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.Point;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.GeometryFactory;

class SpatialCacheTest {
    private static final Duration TTL = Duration.ofMinutes(10);
    private static final Pattern ID = Pattern.compile("\\*2\r\n\\$\\d+\r\n(\\S+)\r\n");
    private static final GeometryFactory SHAPES = new GeometryFactory();
    private static final Box BOX = new Box(0, 0, 10, 10);

    private final MemoryTable table = new MemoryTable();
    private final BufferBudget buffers = new BufferBudget(32 << 20);
    private final Queue<Runnable> fetches = new ArrayDeque<>();
    private long now;
    private SpatialCache cache = cache(1 << 20, 1000);

    @AfterEach
    void everyByteIsGivenBack() {
        cache.close();
        assertThat(cache.totals().usedMemory()).isZero();
        assertThat(cache.looseBytes()).isZero();
        assertThat(buffers.used()).isZero();
    }

    /** Coordinates are whole or halves, so that objects, boxes and tiles often just touch. */
    @ParameterizedTest
    @ValueSource(ints = {4 << 10, 60 << 10, 4 << 20})
    void overlappingQueriesEqualTheTableThroughEvictionExpiryAndChanges(int memory) {
        cache = cache(memory, 1000);
        Random random = new Random(memory);
        for (int id = 0; id < 300; id++) {
            table.objects.put("o" + id, shape(random));
        }
        for (int round = 0; round < 250; round++) {
            List<List<Box>> queries = new ArrayList<>();
            for (int i = random.nextInt(4); i >= 0; i--) {
                queries.add(random.nextInt(8) == 0 ? List.of(box(random), box(random)) : List.of(box(random)));
            }
            List<CompletableFuture<Answer>> answers =
                    queries.stream().map(cache::find).toList();
            runFetches();
            for (int i = 0; i < queries.size(); i++) {
                assertThat(ids(answers.get(i).join()))
                        .as("round %d, %s", round, queries.get(i))
                        .containsExactlyInAnyOrderElementsOf(table.intersecting(queries.get(i)));
            }
            assertThat(cache.totals().usedMemory()).isLessThanOrEqualTo(memory);
            now += TTL.toNanos() / 100;
            cache.focus(new Point(coordinate(random), coordinate(random)));
            if (round % 5 == 0) {
                Geometry next = shape(random);
                invalidate(table.objects.put("o" + random.nextInt(300), next));
                invalidate(next);
            }
        }
    }

    @Test
    void aBoxInsideEarlierOnesNeedsNoDatabaseEvenIfItIsEmpty() {
        table.put("a", "POINT (9 5)");
        get(BOX);
        get(new Box(10, 0, 20, 10));
        table.down = true;

        assertThat(get(new Box(5, 1, 15, 9))).containsExactly("a");
        assertThat(get(new Box(1, 1, 1.001, 1.001))).isEmpty();
        assertThatThrownBy(() -> get(new Box(5, 5, 30, 9))).hasCauseInstanceOf(SourceException.class);
        assertThat(cache.covered(List.of(new Box(5, 5, 30, 9)))).isNull();
    }

    @Test
    void onlyTheMissingPartIsFetched() {
        get(BOX);
        get(new Box(5, 0, 15, 10));

        assertThat(table.reads.get(1)).containsExactly(new Box(12, 0, 16, 12));
    }

    @Test
    void concurrentQueriesShareAFetch() {
        table.put("a", "POINT (3 3)");
        CompletableFuture<Answer> first = cache.find(List.of(BOX));
        CompletableFuture<Answer> second = cache.find(List.of(new Box(2, 2, 4, 4)));
        runFetches();

        assertThat(ids(first.join())).isEqualTo(ids(second.join())).containsExactly("a");
        assertThat(table.reads).hasSize(1);
    }

    @Test
    void aFetchInFlightDoesNotUndoAnInvalidation() {
        table.put("old", "POINT (3 3)");
        List<CompletableFuture<Answer>> later = new ArrayList<>();
        table.afterReading = () -> {
            table.afterReading = () -> {};
            table.objects.clear();
            table.put("new", "POINT (3 3)");
            cache.invalidate(new Box(3, 3, 3, 3));
            later.add(cache.find(List.of(BOX)));
        };

        assertThat(get(BOX)).containsExactly("old");
        assertThat(ids(later.get(0).join())).containsExactly("new");
        assertThat(get(BOX)).containsExactly("new");
    }

    @Test
    void theTtlRunsFromBeforeTheFetch() {
        table.afterReading = () -> now += TTL.toNanos();
        get(BOX);

        assertThat(cache.covered(List.of(BOX))).isNull();
    }

    @Test
    void theObjectsFarthestFromTheFocusGoFirst() {
        cache = cache(40 << 10, 1000);
        for (int i = 0; i < 2000; i++) {
            table.put("o" + i, "POINT (" + i / 20.0 + " " + i % 10 + ")");
        }
        cache.focus(new Point(0, 5));
        for (int west = 0; west < 100; west += 10) {
            get(new Box(west, 0, west + 10, 10));
        }
        table.down = true;

        assertThat(get(new Box(0, 0, 5, 9))).hasSize(101);
        assertThat(cache.covered(List.of(new Box(90, 0, 95, 9)))).isNull();
    }

    @Test
    void aFewEmptyRegionsOutlastNearerObjects() {
        cache = cache(40 << 10, 1000);
        for (int i = 0; i < 640; i++) {
            table.put("o" + i, "POINT (" + i % 8 + " " + i / 80 + ")");
        }
        Box farAndEmpty = new Box(128, 64, 143, 79);
        get(farAndEmpty);
        get(new Box(0, 0, 7, 7));
        table.down = true;

        assertThat(cache.totals().evictions()).isPositive();
        assertThat(get(farAndEmpty)).isEmpty();
    }

    @Test
    void aLargeObjectIsKeptOnceForAllItsTiles() {
        table.objects.put("land", SHAPES.createPoint(new Coordinate(0, 0)).buffer(80, 2000));
        for (int west = -50; west < 50; west += 20) {
            assertThat(get(new Box(west, west, west + 1, west + 1))).containsExactly("land");
        }

        assertThat(cache.totals().evictions()).isZero();
        assertThat(cache.totals().usedMemory()).isBetween(128_000L, 200_000L);
    }

    @Test
    void aBoxOverTheLimitGetsAnErrorAndNoObject() {
        cache = cache(1 << 20, 2);
        List.of(1, 2, 3).forEach(i -> table.put("o" + i, "POINT (" + i + " 1)"));

        assertThat(text(find(BOX), 2))
                .startsWith("-ERR the box has more than 2 objects")
                .hasLineCount(1);
        assertThat(get(new Box(0, 0, 2, 2))).hasSize(2);
    }

    @Test
    void aCrowdJustOutsideTheBoxDoesNotFailIt() {
        cache = cache(1 << 20, 2);
        table.put("a", "POINT (5 5)");
        for (int i = 0; i < 10_001; i++) {
            table.objects.put("crowd" + i, SHAPES.createPoint(new Coordinate(10.5, 5)));
        }

        assertThat(get(BOX)).containsExactly("a");
        assertThatThrownBy(() -> get(new Box(0, 0, 11, 11))).hasMessageContaining("more than 2 objects");
    }

    @Test
    void smallBoxesStayCoveredDuringAndAfterLargeFetchesThatFail() {
        List<Box> small = scatter();
        table.down = true;
        CompletableFuture<Answer> large = cache.find(List.of(new Box(0, 0, 64, 64)));
        CompletableFuture<Answer> world = cache.find(List.of(Box.WORLD));

        assertCovered(small);
        runFetches();
        assertThat(large).isCompletedExceptionally();
        assertThat(world).isCompletedExceptionally();
        assertCovered(small);
    }

    @Test
    void aBoxWithTooManyObjectsLeavesTheCacheAsItWas() {
        List<Box> small = scatter();
        for (int i = 0; i < 10_001; i++) {
            table.objects.put("crowd" + i, SHAPES.createPoint(new Coordinate(-50, 5)));
        }

        assertThatThrownBy(() -> get(Box.WORLD)).hasMessageContaining("more than 1000 objects");
        assertCovered(small);
    }

    @Test
    void aFailedFetchDoesNotBringBackWhatWasInvalidatedMeanwhile() {
        Box changed = scatter().get(0);
        table.down = true;
        CompletableFuture<Answer> world = cache.find(List.of(Box.WORLD));
        cache.invalidate(changed);

        assertThat(cache.covered(List.of(changed))).isNull();
        runFetches();
        assertThat(world).isCompletedExceptionally();
        assertThat(cache.covered(List.of(changed))).isNull();
    }

    @Test
    void tilesThatOnlyAnswersHoldAreCountedAndStopTheCacheFromGrowing() {
        int memory = 40 << 10;
        cache = cache(memory, 1000);
        for (int i = 0; i < 400; i++) {
            table.put("o" + i, "POINT (" + i % 10 + " " + i / 40 + ")");
        }
        List<Answer> waiting = new ArrayList<>();
        for (int i = 0; i < 3; i++) {
            waiting.add(find(BOX));
            cache.invalidate(Box.WORLD);
        }

        assertThat(cache.looseBytes()).isGreaterThan(memory);
        assertThat(get(new Box(0, 0, 1, 1))).hasSize(16);
        assertThat(cache.covered(List.of(new Box(0, 0, 1, 1)))).isNull();

        waiting.forEach(Answer::close);
        assertThat(cache.looseBytes()).isZero();
        get(new Box(0, 0, 1, 1));
        assertThat(ids(cache.covered(List.of(new Box(0, 0, 1, 1))))).hasSize(16);
    }

    @Test
    void aNullIsWrittenAsTheProtocolHasIt() {
        table.put("a", "POINT (5 5)");

        assertThat(text(find(BOX), 2)).isEqualTo("*1\r\n*2\r\n$1\r\na\r\n$-1\r\n");
        assertThat(text(find(BOX), 3)).isEqualTo("*1\r\n*2\r\n$1\r\na\r\n_\r\n");
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, -0.0, -Double.MIN_VALUE, 1e-300, -1e12, 1e12})
    void extremeCoordinatesWork(double x) {
        table.objects.put("a", SHAPES.createPoint(new Coordinate(x, x)));

        assertThat(get(new Box(x, x, x, x))).containsExactly("a");
        assertThat(get(new Box(-1e12, -1e12, 1e12, 1e12))).containsExactly("a");
    }

    /** Caches boxes of one object each, with so many gaps between them that a large box displaces them. */
    private List<Box> scatter() {
        List<Box> boxes = new ArrayList<>();
        for (int i = 1; i < 8; i++) {
            table.put("s" + i, "POINT (" + 2 * i + " " + 2 * i + ")");
            boxes.add(new Box(2 * i, 2 * i, 2 * i + 0.1, 2 * i + 0.1));
        }
        boxes.forEach(this::get);
        return boxes;
    }

    private void assertCovered(List<Box> boxes) {
        for (Box box : boxes) {
            Answer answer = cache.covered(List.of(box));
            assertThat(answer).as("the cached answer for %s", box).isNotNull();
            assertThat(ids(answer)).isEqualTo(table.intersecting(List.of(box)));
        }
    }

    private SpatialCache cache(long memory, int maxObjects) {
        Limits limits = new Limits(memory, Limits.TILE_OVERHEAD, TTL, maxObjects);
        return new SpatialCache(Box.WORLD, limits, table, fetches::add, buffers, () -> now);
    }

    private void runFetches() {
        while (!fetches.isEmpty()) {
            fetches.remove().run();
        }
    }

    private Answer find(Box box) {
        CompletableFuture<Answer> answer = cache.find(List.of(box));
        runFetches();
        return answer.join();
    }

    private List<String> get(Box box) {
        return ids(find(box));
    }

    private List<String> ids(Answer answer) {
        String text = text(answer, 2);
        List<String> ids =
                ID.matcher(text).results().map(match -> match.group(1)).toList();
        assertThat(text).startsWith("*" + ids.size() + "\r\n");
        return ids;
    }

    private String text(Answer answer, int protocol) {
        try (answer;
                Buffer out = new Buffer(buffers)) {
            answer.writeTo(new Reply().to(out, protocol));
            return new String(out.toBytes(), UTF_8);
        }
    }

    private void invalidate(Geometry shape) {
        var extent = shape.getEnvelopeInternal();
        cache.invalidate(new Box(extent.getMinX(), extent.getMinY(), extent.getMaxX(), extent.getMaxY()));
    }

    private static double coordinate(Random random) {
        return random.nextInt(-60, 60) / 2.0;
    }

    private static Box box(Random random) {
        double west = coordinate(random);
        double south = coordinate(random);
        int size = 1 << random.nextInt(7);
        return new Box(west, south, west + random.nextInt(size) / 2.0, south + random.nextInt(size) / 2.0);
    }

    private static Geometry shape(Random random) {
        Coordinate a = new Coordinate(coordinate(random), coordinate(random));
        Coordinate b = new Coordinate(a.x + random.nextInt(1, 9), a.y + random.nextInt(-8, 1));
        Coordinate c = new Coordinate(a.x, a.y + random.nextInt(1, 9));
        Geometry point = SHAPES.createPoint(a);
        return switch (random.nextInt(12)) {
            case 0, 1 -> SHAPES.createLineString(new Coordinate[] {a, b, c});
            case 2, 3 -> SHAPES.createPolygon(new Coordinate[] {a, b, c, a});
            case 4 -> point.buffer(8, random.nextInt(2, 50)).difference(point.buffer(5));
            case 5 ->
                SHAPES.createGeometryCollection(new Geometry[] {shape(random), SHAPES.createPoint(), shape(random)});
            default -> point;
        };
    }
}

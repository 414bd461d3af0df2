package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.MILLI;
import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cachescale.protocol.FormatLevel;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Databases in the simulated fleet. {@code -Dseed=N -Dseeds=M} runs other seeds. */
class DatabaseSimulationTest extends ScriptedScenario {

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void databasesStayApartAndLoseNothingThroughEveryKindOfFault(long seed) {
        play(seed, InjectedBug.NONE, false);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("fullSeeds")
    void databasesStayApartInAFullFleetThatEvicts(long seed) {
        play(seed, InjectedBug.NONE, true);
    }

    /** A full fleet takes longer, so it gets one seed in four: by default, one with a fault in a planned change. */
    static LongStream fullSeeds() {
        return seeds().skip(1).limit(Long.getLong("seeds", 4) / 4);
    }

    static LongStream seeds() {
        long first = Long.getLong("seed", 0);
        return LongStream.range(first, first + Long.getLong("seeds", 4));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void changesThatAreMirroredWithoutTheirDatabaseAreCaught(boolean full) {
        // Only a backup or a new owner that gets to serve shows the bug, so it takes the first seed in which one does.
        LongStream singleFaults = LongStream.iterate(1, seed -> seed + 4).limit(50);
        assertThatThrownBy(() -> singleFaults.forEach(seed -> play(seed, InjectedBug.NO_DATABASE_RECORDS, full)))
                .hasMessageMatching("(?s)seed \\d+: a (value of another database|stale read|lost value).*");
    }

    @Test
    void aHotKeyGetsCopiesThatAnswerOnlyForItsDatabase() {
        given(spec -> spec.nodes = 3);
        world.clients.stop();
        List<BulkClient> readers =
                world.cluster.nodes().stream().map(node -> select(node, 3)).toList();
        BulkClient writer = readers.get(0);
        writer.call("SET", "hot", "three");
        world.clients.ask("SET hot zero");
        for (int i = 0; i < 1000 && copyReads() < 50; i++) {
            readers.forEach(reader -> assertThat(reader.call("GET", "hot")).isEqualTo("three"));
            world.time.runFor(10 * MILLI);
        }
        assertThat(copyReads()).isGreaterThanOrEqualTo(50);

        for (SimNode node : world.cluster.nodes()) {
            assertThat(select(node, 0).call("GET", "hot")).isEqualTo("zero");
            assertThat(select(node, 4).call("GET", "hot")).isEqualTo(BulkClient.NIL);
        }
        writer.call("SET", "hot", "changed");
        readers.forEach(reader -> assertThat(reader.call("GET", "hot")).isEqualTo("changed"));
        world.time.runFor(300 * MILLI);
        writer.call("FLUSHDB");
        readers.forEach(reader -> assertThat(reader.call("GET", "hot")).isEqualTo(BulkClient.NIL));
    }

    @Test
    void aRollbackIsHeldUntilTheDatabasesAboveZeroAreEmpty() {
        given(spec -> spec.backups = 1);
        BulkClient client = select(world.cluster.nodes().get(0), 3);
        client.call("SET", "key", "three");

        world.edit(spec -> spec.revision = Spec.imageOfLevel(FormatLevel.BASE));
        assertThat(awaitStalled().reason()).isEqualTo("ImageTooOld");
        world.time.runFor(2 * SECOND);
        assertThat(client.call("GET", "key")).isEqualTo("three");

        client.call("FLUSHDB");
        settlesWithNothingLost();
        assertThat(world.clients.ask("SELECT 3")).contains("the fleet still runs an older one");
    }

    private static void play(long seed, InjectedBug bug, boolean full) {
        FaultRun.play(seed, bug, full, (world, mayLose) -> {
            DatabaseClients clients = new DatabaseClients(world);
            return new FaultRun.Running(() -> clients.pace(100 * MILLI), () -> clients.verify(mayLose));
        });
    }

    private BulkClient select(SimNode node, int database) {
        BulkClient client = new BulkClient(world, node);
        assertThat(client.call("SELECT", database)).isEqualTo("+OK");
        return client;
    }

    private long copyReads() {
        return world.cluster.nodes().stream()
                .mapToLong(node -> node.metric("copy.reads"))
                .sum();
    }
}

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
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Lists and sorted sets in the simulated fleet. {@code -Dseed=N -Dseeds=M} runs other seeds. */
class CollectionSimulationTest extends ScriptedScenario {
    static LongStream seeds() {
        long first = Long.getLong("seed", 0);
        return LongStream.range(first, first + Long.getLong("seeds", 3));
    }

    static LongStream fewerSeeds() {
        return seeds().map(seed -> seed + 1).limit(Long.getLong("seeds", 1));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void listsAndSortedSetsStayExactThroughMovesBackupsAndFailovers(long seed) {
        play(seed, InjectedBug.NONE, false);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("fewerSeeds")
    void inAFullFleetTheyAreEvictedWholeOrStayExact(long seed) {
        play(seed, InjectedBug.NONE, true);
    }

    @ParameterizedTest
    @CsvSource({
        "LIST_CHUNKS_NOT_DUMPED, list, false",
        "LIST_CHUNKS_NOT_DUMPED, list, true",
        "NO_MIRRORED_SORTED_SET_REMOVALS, sorted set, false",
        "NO_MIRRORED_SORTED_SET_REMOVALS, sorted set, true"
    })
    void aStreamThatLeavesOutPartOfACollectionIsCaught(InjectedBug bug, String type, boolean full) {
        assertThatThrownBy(
                        () -> LongStream.iterate(1, seed -> seed + 4).limit(30).forEach(seed -> play(seed, bug, full)))
                .hasMessageMatching("(?s)seed \\d+: a wrong " + type + ".*");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 60})
    void aHotListGetsCopiesThatAreNeverStale(int elements) {
        given(spec -> spec.nodes = 3);
        world.clients.stop();
        List<BulkClient> readers = world.cluster.nodes().stream()
                .map(node -> new BulkClient(world, node))
                .toList();
        BulkClient writer = readers.get(0);
        for (int i = 0; i < elements; i++) {
            writer.call("LPUSH", "hot", new BulkClient.Value(i, 300));
        }
        writer.call("RPUSH", "hot", "last");
        for (int i = 0; i < 1000 && copyReads() < 50; i++) {
            readers.forEach(
                    reader -> assertThat(reader.call("LINDEX", "hot", elements)).isEqualTo("last"));
            world.time.runFor(10 * MILLI);
        }
        assertThat(copyReads()).isGreaterThanOrEqualTo(50);

        writer.call("LSET", "hot", -1, "changed");

        readers.forEach(
                reader -> assertThat(reader.call("LINDEX", "hot", elements)).isEqualTo("changed"));
    }

    @Test
    void aRollbackIsHeldWhileAListExistsAndThenNoCommandMakesOne() {
        given(spec -> spec.backups = 1);
        world.clients.ask("RPUSH list a");
        world.clients.ask("SADD set 1");

        world.edit(spec -> spec.revision = Spec.imageOfLevel(FormatLevel.BASE));

        assertThat(awaitStalled().reason()).isEqualTo("ImageTooOld");
        world.time.runFor(2 * SECOND);
        assertThat(world.clients.ask("LPOP list")).isEqualTo("$1\r\na\r\n");
        settlesWithNothingLost();
        for (String command : List.of("RPUSH list a", "SORT set STORE {set}list", "SORT set STORE list")) {
            assertThat(world.clients.ask(command)).contains("the fleet still runs an older one");
        }
    }

    private static void play(long seed, InjectedBug bug, boolean full) {
        FaultRun.play(seed, bug, full, (world, mayLose) -> {
            CollectionClients clients = new CollectionClients(world, mayLose);
            return new FaultRun.Running(() -> clients.pace(300 * MILLI), clients::verify);
        });
    }

    private long copyReads() {
        return world.cluster.nodes().stream()
                .mapToLong(node -> node.metric("copy.reads"))
                .sum();
    }
}

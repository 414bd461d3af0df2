package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** {@code INFO} and {@code CLIENT KILL} on a full, evicting fleet that changes or loses a node, in simulated time. */
class InspectionTest extends ScriptedScenario {
    private static final long MEMORY = 2 * Spec.MIB;
    private static final Pattern KEYS = Pattern.compile("db0:keys=(\\d+)");

    @Test
    void theKeyspaceCountsNoKeyTwiceAndEveryClientCanBeKilledWhileTheFleetGrows() {
        givenFull(InjectedBug.NONE);
        long keys =
                Long.parseLong(new Administrator(node(0)).ask("DBSIZE").strip().substring(1));
        Administrator administrator = new Administrator(node(0));

        world.edit(spec -> spec.nodes = 4);
        world.await("the first move", () -> !world.table().moves().isEmpty());
        do {
            String info = administrator.ask("INFO");
            if (info.contains("cachescale_uncounted_partitions:0")) {
                assertThat(keysIn(info)).isEqualTo(keys);
            } else {
                assertThat(keysIn(info)).isLessThanOrEqualTo(keys);
            }
        } while (!world.table().moves().isEmpty());
        world.settle();

        assertThat(keysIn(administrator.ask("INFO keyspace"))).isEqualTo(keys);
        killsAClientOfEachNode();
    }

    @Test
    void aMisaddressedKillIsCaught() {
        givenFull(InjectedBug.MISADDRESSED_QUERIES);

        assertThatThrownBy(this::killsAClientOfEachNode).isInstanceOf(AssertionError.class);
    }

    @Test
    void infoAnswersWithoutASilentNodeAndTheListNamesIt() {
        givenFull(InjectedBug.NONE);
        Administrator administrator = new Administrator(node(0));
        long keys = keysIn(administrator.ask("INFO"));
        world.kill(world.control.leader());
        faults.freeze(node(1), 20 * SECOND);

        long start = world.time.now();
        String info = administrator.ask("INFO");

        assertThat(world.time.now() - start).isLessThan(SECOND);
        assertThat(info).containsPattern("cachescale_uncounted_partitions:[1-9]");
        assertThat(keysIn(info)).isBetween(1L, keys - 1);
        assertThat(administrator.ask("CLIENT LIST"))
                .startsWith("-ERR node " + node(1).node.identity().name() + " did not answer in time");
    }

    private void killsAClientOfEachNode() {
        Administrator administrator = new Administrator(node(0));
        for (SimNode node : world.cluster.nodes()) {
            Administrator victim = new Administrator(node);
            String id = victim.ask("CLIENT ID").strip().substring(1);

            assertThat(administrator.ask("CLIENT KILL ID " + id)).isEqualTo(":1\r\n");
            assertThat(victim.closed()).isTrue();
        }
    }

    private void givenFull(InjectedBug bug) {
        world = new World(1, bug, (spec, time) -> {
            spec.partitions = 64;
            spec.shards = 2;
            spec.memory = MEMORY;
        });
        faults = new Faults(world);
        world.settle();
        new FillerData(world, 4 << 10).write(4 * MEMORY);
        world.time.runFor(SECOND);
        world.settle();
    }

    private SimNode node(int index) {
        return world.cluster.nodes().get(index);
    }

    private static long keysIn(String info) {
        return KEYS.matcher(info)
                .results()
                .mapToLong(found -> Long.parseLong(found.group(1)))
                .sum();
    }

    /** Sends one command at a time to the plain port. */
    private final class Administrator extends SimSocket {
        private final StringBuilder reply = new StringBuilder();

        Administrator(SimNode node) {
            super(InspectionTest.this.world, node, false);
        }

        String ask(String command) {
            reply.setLength(0);
            transmit(command + "\r\n");
            InspectionTest.this.world.time.runUntil(() -> !reply.isEmpty(), 10 * SECOND);
            return reply.toString();
        }

        @Override
        void onInput(StringBuilder text) {
            reply.append(text);
            text.setLength(0);
        }

        @Override
        void onClose() {}
    }
}

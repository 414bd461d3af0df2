package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.harness.Programs;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Stock clients of four languages, set up as docs/commands.md says, through a scale-out and a scale-in.
 *
 * <p>Each program in e2e/clients takes the host and both ports, and the password from the environment. It prints
 * {@code round} whenever it has read back what it wrote before and written anew, fails at the first error or wrong
 * value, and exits when its input ends.
 */
@Tag("local")
class ClientsIT {
    private static final String PASSWORD = "clients-secret";

    @Test
    void everyClientWorksThroughAScaleOutAndAScaleIn() throws Exception {
        Programs.run("clients/install");
        try (TestFleet fleet = TestFleet.start(
                        "{nodes: 2, capacity: {memory: 64Mi}}",
                        TestFleet.lightOptions().withPassword(PASSWORD));
                Program python = new Program(fleet, "python3", "clients/python_clients.py");
                Program node = new Program(fleet, "node", "clients/node_clients.js");
                Program go = new Program(fleet, "target/clients/go_clients");
                Program rueidis = new Program(fleet, "target/clients/rueidis");
                SpringCache spring = new SpringCache(fleet.plain());
                SpringSessions sessions = new SpringSessions(fleet.plain())) {
            List<Program> programs = List.of(python, node, go, rueidis);
            awaitRounds(fleet, programs, spring);
            for (int nodes : new int[] {4, 2}) {
                fleet.edit("nodes: " + nodes).awaitStable();
                assertThat(fleet.nodes()).hasSize(nodes);
                long goal = sessions.rounds() + 2;
                fleet.await("Spring Session has made more rounds", () -> sessions.rounds() >= goal);
                awaitRounds(fleet, programs, spring);
            }
            sessions.finish();
            spring.finish();
            go.finish();
            rueidis.finish();
            node.finish();
            // It ends with Django's clear().
            python.finish();
            assertThat(Connection.once(fleet.plain(), "DBSIZE").number()).isZero();
        }
    }

    private static void awaitRounds(TestFleet fleet, List<Program> programs, SpringCache spring) {
        for (LongSupplier rounds : Stream.<LongSupplier>concat(
                        programs.stream().map(program -> program::rounds), Stream.of(spring::rounds))
                .toList()) {
            long goal = rounds.getAsLong() + 3;
            fleet.await("a client has made more rounds", () -> rounds.getAsLong() >= goal);
        }
    }

    private static final class Program implements AutoCloseable {
        private final Path log = Files.createTempFile("client", ".log");
        private final Process process;

        Program(TestFleet fleet, String... command) throws IOException {
            ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(List.of(command)))
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile());
            builder.command()
                    .addAll(List.of(
                            fleet.plain().host(),
                            "" + fleet.plain().port(),
                            "" + fleet.cluster().port()));
            builder.environment()
                    .putAll(Map.of("CACHESCALE_PASSWORD", PASSWORD, "PYTHONPATH", "target/clients/python"));
            process = builder.start();
        }

        long rounds() {
            assertThat(process.isAlive()).withFailMessage(this::complaints).isTrue();
            return output().lines().filter("round"::equals).count();
        }

        void finish() throws IOException, InterruptedException {
            process.getOutputStream().close();
            assertThat(process.waitFor(1, TimeUnit.MINUTES) && process.exitValue() == 0)
                    .withFailMessage(this::complaints)
                    .isTrue();
        }

        private String complaints() {
            return "a client failed:\n" + output().replace("round\n", "");
        }

        private String output() {
            try {
                return Files.readString(log);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        @Override
        public void close() throws IOException {
            process.destroyForcibly();
            Files.delete(log);
        }
    }
}

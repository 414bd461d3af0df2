package dev.cachescale.e2e.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A real redis-server, alone or as a cluster of one, with the limits of the fleet that it is compared with. */
final class ReferenceRedis implements AutoCloseable {
    private final Process process;
    private final Target target;

    ReferenceRedis(Path folder, boolean cluster, int maxValueBytes) throws IOException {
        List<String> command =
                new ArrayList<>(List.of("redis-server", "--bind", "127.0.0.1", "--save", "", "--databases", "16"));
        InetAddress loopback = InetAddress.getLoopbackAddress();
        try (ServerSocket port = new ServerSocket(0, 1, loopback);
                ServerSocket bus = new ServerSocket(0, 1, loopback)) {
            target = Target.loopback(port.getLocalPort());
            command.addAll(List.of("--port", "" + target.port(), "--proto-max-bulk-len", "" + maxValueBytes));
            command.addAll(
                    List.of("--cluster-enabled", cluster ? "yes" : "no", "--cluster-port", "" + bus.getLocalPort()));
        }
        process = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile())
                .start();
        try {
            await().atMost(Duration.ofMinutes(1))
                    .ignoreExceptions()
                    .until(() -> Connection.once(target, "PING").answered());
            assertThat(Connection.fields(target, "INFO").get("redis_version"))
                    .as("the Redis to compare with")
                    .startsWith("7.0.");
            if (cluster) {
                Connection.once(target, "CLUSTER", "ADDSLOTSRANGE", "0", "16383");
                await().atMost(Duration.ofMinutes(1))
                        .until(() -> Connection.once(target, "GET", "k").answered());
            }
        } catch (RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    Target target() {
        return target;
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}

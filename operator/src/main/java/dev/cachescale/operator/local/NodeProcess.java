package dev.cachescale.operator.local;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeRuntime;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * One node as a child process. Nothing is ever written to its standard input: the node exits when that pipe closes,
 * which the system does however this process ends.
 */
public final class NodeProcess {
    private static final Duration GRACE = Duration.ofSeconds(30);
    private static final int SIGNALLED = 128;

    private final String name;
    private final FleetSpec.Pool pool;
    private final String site;
    private final Host host;
    private final Endpoint endpoint;
    private final Path log;
    private final Process process;
    private final CompletableFuture<String> ending;
    private volatile boolean stopping;

    NodeProcess(String name, FleetSpec.Pool pool, String site, Host host, Map<String, String> environment, Path log)
            throws IOException {
        int port = FreePorts.inARow(4);
        boolean tls = environment.containsKey(NodeEnvironment.TLS_DIR);
        this.name = name;
        this.pool = pool;
        this.site = site;
        this.host = host;
        this.endpoint = new Endpoint(host.address(), port, port + 1, port + 2, port + 3, tls);
        this.log = log;
        this.process = command(environment).start();
        this.ending = process.onExit().thenApply(ended -> describeEnd());
    }

    private ProcessBuilder command(Map<String, String> fleetEnvironment) {
        List<String> words = new ArrayList<>(host.commandPrefix());
        words.add(Installation.java().toString());
        words.addAll(NodeRuntime.jvmFlags(
                Long.parseLong(requireNonNull(fleetEnvironment.get(NodeEnvironment.MEMORY))),
                Integer.parseInt(requireNonNull(fleetEnvironment.get(NodeEnvironment.SHARDS)))));
        words.addAll(host.jvmFlags());
        words.addAll(List.of(
                "-jar",
                requireNonNullElseGet(host.nodeJar(), Installation::nodeJar).toString()));
        ProcessBuilder builder = new ProcessBuilder(words)
                .directory(log.resolveSibling(".").toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        Map<String, String> environment = builder.environment();
        environment.keySet().removeIf(variable -> variable.startsWith("CACHESCALE_"));
        environment.putAll(NodeRuntime.environment());
        environment.putAll(fleetEnvironment);
        environment.put(NodeEnvironment.NAME, name);
        environment.put(NodeEnvironment.BIND, host.address());
        environment.put(
                NodeEnvironment.PORTS,
                endpoint.plainPort() + "," + endpoint.clusterPort() + "," + endpoint.peerPort() + ","
                        + endpoint.httpPort());
        environment.put(NodeEnvironment.EXIT_WITH_STDIN, "true");
        return builder;
    }

    public String name() {
        return name;
    }

    public Host host() {
        return host;
    }

    public Endpoint endpoint() {
        return endpoint;
    }

    public long pid() {
        return process.pid();
    }

    public Path log() {
        return log;
    }

    public boolean running() {
        return !ending.isDone();
    }

    /** Ends it at once, as {@code kill -9} does, and waits for that. */
    public void kill() {
        process.destroyForcibly();
        ending.join();
    }

    /** Sends SIGTERM, and SIGKILL after the grace period. */
    void stop() {
        if (!stopping) {
            stopping = true;
            // Process.destroy would also close the pipe, and the node would not wait to be emptied.
            process.toHandle().destroy();
            CompletableFuture.delayedExecutor(GRACE.toSeconds(), TimeUnit.SECONDS)
                    .execute(process::destroyForcibly);
        }
    }

    /** Whether it ended with an error of its own, which its log explains. */
    boolean failed() {
        return !process.isAlive() && process.exitValue() > 0 && process.exitValue() <= SIGNALLED;
    }

    boolean gone() {
        return stopping && !running();
    }

    /** Completes with how it ended. */
    CompletableFuture<String> ending() {
        return ending;
    }

    Instance instance() {
        String end = ending.getNow("");
        return new Instance(
                name, pool.name(), pool.revision(), endpoint, host.name(), site, stopping, false, !end.isEmpty(), end);
    }

    private String describeEnd() {
        int status = process.exitValue();
        if (status > SIGNALLED) {
            return "it was ended by signal " + (status - SIGNALLED);
        }
        return "it exited with status " + status + (failed() ? lastWords() + " (see " + log + ")" : "");
    }

    private String lastWords() {
        try {
            return new String(Files.readAllBytes(log), StandardCharsets.UTF_8)
                    .lines()
                    .filter(line -> !line.isBlank() && !line.startsWith("\t"))
                    .reduce("", (earlier, line) -> ": " + line);
        } catch (IOException e) {
            return "";
        }
    }
}

package dev.cachescale.operator.cli;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.InvalidResourceException;
import dev.cachescale.operator.console.Console;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.local.Host;
import dev.cachescale.operator.local.LocalFleet;
import dev.cachescale.operator.local.LocalOptions;
import dev.cachescale.operator.local.ResourceFile;
import dev.cachescale.operator.local.SavedEdits;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Visibility;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code cachescale up}. */
@Command(
        name = "up",
        sortOptions = false,
        showDefaultValues = true,
        description = {
            "Run a CacheCluster as local processes until interrupted, and apply each saved edit of its file.",
            "It listens on loopback only, and prints a line that starts with \"ready\" once it serves."
        },
        footerHeading = "Environment:%n",
        footer = {
            "  CACHESCALE_PASSWORD      The clients' password. Without it there is none.",
            "  CACHESCALE_TLS_DIR       With spec.tls, a folder with tls.crt and tls.key. Without it they are generated.",
            "  CACHESCALE_SPATIAL_URI   With spec.spatial, the postgresql:// URI of its source."
        })
final class UpCommand implements Callable<Integer> {
    private static final Duration POLL = Duration.ofMillis(100);

    @Spec
    CommandSpec command = CommandSpec.create();

    @Parameters(
            paramLabel = "FILE",
            description = "YAML or JSON with one CacheCluster.",
            showDefaultValue = Visibility.NEVER)
    Path file = Path.of("");

    @Option(names = "--port", paramLabel = "PORT", description = "The plain port. The next one is the cluster port.")
    int port = 6379;

    @Option(names = "--console-port", paramLabel = "PORT", description = "Serves the console; 0 for none.")
    int consolePort = 8080;

    private final CountDownLatch interrupted = new CountDownLatch(1);
    private final ResourceFile reader = new ResourceFile();
    private boolean announced;
    private String lastState = "";
    private String lastReadError = "";

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (port < 1 || port > 65534 || consolePort < 0 || consolePort > 65535) {
            throw new ParameterException(
                    command.commandLine(), "--port must be from 1 to 65534, and --console-port from 0 to 65535");
        }
        byte[] content = ResourceFile.bytesOf(file);
        try {
            run(reader.readOne(content), new SavedEdits(file, content));
            return 0;
        } catch (InvalidResourceException e) {
            e.problems().forEach(problem -> warn(file + ": " + problem));
            return 1;
        }
    }

    private void run(CacheCluster cluster, SavedEdits edits)
            throws IOException, InvalidResourceException, InterruptedException {
        String tls = variable("CACHESCALE_TLS_DIR");
        LocalOptions options = new LocalOptions(
                port,
                variable("CACHESCALE_PASSWORD"),
                tls == null ? null : Path.of(tls),
                List.of(Host.LOOPBACK),
                variable(SpatialSettings.URI_VARIABLE));
        try (LocalFleet fleet = new LocalFleet(cluster, options, made -> say(made.reason() + ": " + made.message()));
                Console console = openConsole(cluster.getMetadata().getName(), fleet)) {
            Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                interrupted.countDown();
                fleet.close();
            }));
            say("starting " + cluster.getMetadata().getName() + "; the nodes' logs are in " + fleet.logs());
            if (console != null) {
                say("console: " + console.uri());
            }
            fleet.startOperator(fleet.loopPorts());
            while (!interrupted.await(POLL.toMillis(), TimeUnit.MILLISECONDS)) {
                fleet.overview().ifPresent(overview -> report(fleet, overview));
                // A pipe can be read only once.
                if (Files.isRegularFile(file) || !Files.exists(file)) {
                    poll(edits).ifPresent(saved -> apply(fleet, saved));
                }
            }
        }
    }

    /** The default port is often another program's, which is no reason not to run the fleet. */
    private @Nullable Console openConsole(String name, LocalFleet fleet) throws IOException {
        try {
            return consolePort == 0 ? null : Console.local(consolePort, name, fleet::overview);
        } catch (IOException e) {
            String cause =
                    "cannot listen on port " + consolePort + ": " + e.getMessage() + "; choose another --console-port";
            if (command.commandLine().getParseResult().hasMatchedOption("--console-port")) {
                throw new IOException(cause, e);
            }
            warn("no console: " + cause);
            return null;
        }
    }

    private void report(LocalFleet fleet, FleetOverview overview) {
        FleetStatus status = overview.status();
        String nodes = Humanize.count(status.readyNodes(), "node");
        boolean ready = status.ready().holds() && fleet.serves();
        String state = "";
        if (status.stalled().holds()) {
            state = "stalled: " + status.stalled().message();
        } else if (ready && overview.stable() && status.nodes() == status.readyNodes()) {
            state = "settled: " + nodes + " at generation " + status.observedGeneration();
        }
        if (ready && !announced) {
            announced = true;
            say("ready: " + nodes + " on 127.0.0.1:" + port + " (plain) and 127.0.0.1:" + (port + 1) + " (cluster)"
                    + fleet.certificate()
                            .map(path -> ", with the TLS certificate " + path)
                            .orElse(""));
        } else if (!state.isEmpty() && !state.equals(lastState)) {
            say(state);
        }
        lastState = state.isEmpty() ? lastState : state;
    }

    private Optional<byte[]> poll(SavedEdits edits) {
        try {
            Optional<byte[]> saved = edits.poll(System.nanoTime());
            lastReadError = "";
            return saved;
        } catch (NoSuchFileException betweenTwoVersions) {
            return Optional.empty();
        } catch (IOException e) {
            String error = "cannot read " + e.getMessage() + "; the fleet stays as it was";
            if (!error.equals(lastReadError)) {
                warn(error);
            }
            lastReadError = error;
            return Optional.empty();
        }
    }

    private void apply(LocalFleet fleet, byte[] content) {
        try {
            boolean changed = fleet.apply(reader.readOne(content));
            say((changed ? "applied: " : "unchanged: ") + file + " is generation "
                    + fleet.spec().generation()
                    + fleet.certificate()
                            .map(path -> ", with the TLS certificate " + path)
                            .orElse(""));
        } catch (InvalidResourceException e) {
            e.problems().forEach(problem -> warn(file + ": " + problem));
            warn("refused: the fleet stays as it was");
        }
    }

    private static @Nullable String variable(String name) {
        String value = System.getenv(name);
        return value == null || value.isEmpty() ? null : value;
    }

    private void say(String line) {
        if (interrupted.getCount() > 0) {
            command.commandLine().getOut().println(line);
        }
    }

    private void warn(String line) {
        command.commandLine().getErr().println(line);
    }
}

package dev.cachescale.tools.simulate.autoscale;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Compares the autoscaler with the HPA on a recorded load. */
@Command(
        name = "autoscale",
        description = {
            "Replays requests per minute through the autoscaler and through the HPA's algorithm.",
            "Both aim at 80%% use, decide after each minute, keep at least 2 nodes and wait 5 minutes to scale down."
                    + " A new node is paid for at once, and serves from the third minute after."
        })
@SuppressWarnings("NullAway.Init")
public final class AutoscaleCommand implements Callable<Integer> {
    @Parameters(
            paramLabel = "FILE",
            description = "A CSV file, gzipped or not, with one row a minute: its time and its requests.")
    private Path file;

    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Option(
            names = "--requests-per-node",
            paramLabel = "N",
            description = "What a node serves in a minute (default: ${DEFAULT-VALUE}).")
    private long requestsPerNode = 8000;

    @Option(names = "--plot", paramLabel = "FILE.svg", description = "Also draw the hours around the highest load.")
    private @Nullable Path plot;

    @Spec
    private CommandSpec spec;

    @Override
    public Integer call() throws IOException {
        if (requestsPerNode < 1) {
            throw new IllegalArgumentException("--requests-per-node must be 1 or more, not " + requestsPerNode);
        }
        ScalingLimits rules = new ScalingLimits(requestsPerNode);
        Trace trace = Trace.read(file);
        trace.warnings().forEach(spec.commandLine().getErr()::println);
        List<Double> requests = trace.requests();
        Replay ours = Replay.of(requests, rules, new OperatorScaler(rules));
        Replay hpa = Replay.of(requests, rules, new Hpa(rules));
        if (plot != null) {
            try {
                Files.writeString(plot, new Plot(requests, ours, hpa).svg());
            } catch (IOException e) {
                throw new IOException("cannot write " + plot + ": check that its folder exists and is writable", e);
            }
        }
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            ObjectNode root = new ObjectMapper().createObjectNode().put("minutes", requests.size());
            fill(root.putObject("ours"), ours);
            fill(root.putObject("hpa"), hpa);
            out.println(root.toPrettyString());
        } else {
            out.format(Locale.ROOT, "%,d minutes%n", requests.size());
            out.format("%-12s %18s %12s %9s%n", "", "overloaded minutes", "node-hours", "actions");
            row(out, "CacheScale", ours);
            row(out, "HPA", hpa);
        }
        out.flush();
        return 0;
    }

    private static void fill(ObjectNode node, Replay replay) {
        node.put("overloadedMinutes", replay.overloadedMinutes())
                .put("nodeHours", Math.round(replay.nodeHours() * 100) / 100.0)
                .put("actions", replay.actions());
    }

    private static void row(PrintWriter out, String name, Replay replay) {
        out.format(
                Locale.ROOT,
                "%-12s %,18d %,12.1f %,9d%n",
                name,
                replay.overloadedMinutes(),
                replay.nodeHours(),
                replay.actions());
    }
}

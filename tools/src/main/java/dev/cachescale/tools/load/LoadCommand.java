package dev.cachescale.tools.load;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code cachescale load}. */
@Command(
        name = "load",
        sortOptions = false,
        showDefaultValues = true,
        description = {
            "Put load on a fleet, and report throughput, latency and hit ratio.",
            "Each key gets a GET, and a SET after a miss. The password is read from CACHESCALE_PASSWORD.",
            "Exits with 1 if a request failed for good."
        })
public final class LoadCommand implements Callable<Integer> {
    private static final Duration PROGRESS = Duration.ofSeconds(2);

    @Spec
    private CommandSpec command = CommandSpec.create();

    @Option(names = "--host", paramLabel = "HOST", description = "The fleet's address.")
    private String host = "127.0.0.1";

    @Option(names = "--port", paramLabel = "PORT", description = "Its plain port, or its cluster port for one hop.")
    private int port = 6379;

    @Option(names = "--tls", description = "Connect with TLS. Certificates must be valid for --host.")
    private boolean tls;

    @Option(names = "--cacert", paramLabel = "FILE", description = "Trust these PEM certificates alone. Implies --tls.")
    private @Nullable Path certificates;

    @Option(names = "--keys", paramLabel = "N", description = "How many keys to draw from.")
    private int keys = 100_000;

    @Option(names = "--zipf", paramLabel = "EXPONENT", description = "Skew of the draws, such as 0.99; 0 is uniform.")
    private double zipf;

    @Option(names = "--trace", paramLabel = "FILE", description = "Replay this file: one key a line, gzipped or not.")
    private @Nullable Path trace;

    @Option(names = "--duration", paramLabel = "TIME", description = "When to stop (default: 30s, or the trace's end).")
    private @Nullable Duration duration;

    @Option(names = "--rate", paramLabel = "N", description = "Keys a second; 0 is as fast as replies come.")
    private int rate;

    @Option(names = "--connections", paramLabel = "N", description = "Concurrent clients.")
    private int connections = 8;

    @Option(names = "--pipeline", paramLabel = "N", description = "Requests that a client sends at once.")
    private int pipeline = 1;

    @Option(names = "--value-size", paramLabel = "BYTES", description = "The size of each value.")
    private int valueBytes = 100;

    @Option(names = "--write-percent", paramLabel = "N", description = "The share of keys that get a SET and no GET.")
    private int writePercent;

    @Option(names = "--seed", paramLabel = "N", description = "Seed of the draws.")
    private long seed = 1;

    @Option(names = "--json", description = "Print the result as JSON.")
    private boolean json;

    @Override
    public Integer call() throws IOException, NoSuchAlgorithmException {
        checkOptions();
        Target target = Target.of(host, port).withTls(tls());
        String password = System.getenv("CACHESCALE_PASSWORD");
        target = password == null || password.isEmpty() ? target : target.withPassword(password);
        if (Connection.once(target, "PING") instanceof Reply.ErrorReply error) {
            String hint = error.message().startsWith("NOAUTH") ? " Set CACHESCALE_PASSWORD." : "";
            throw new IOException(target + " answered: " + error.message() + hint);
        }
        Load load = Load.start(target, keys(), new Workload(connections, pipeline, valueBytes, writePercent, rate));
        try (load) {
            watch(load);
        }
        Totals totals = load.totals();
        PrintWriter out = command.commandLine().getOut();
        out.print(json ? new ObjectMapper().writeValueAsString(totals) + "\n" : totals.describe());
        out.flush();
        return totals.errorCount() == 0 ? 0 : 1;
    }

    private void checkOptions() {
        within("--port", port, 1, 65535);
        within("--keys", keys, 1, Integer.MAX_VALUE);
        within("--zipf", zipf, 0, 10);
        within("--rate", rate, 0, 1_000_000_000);
        within("--connections", connections, 1, 4096);
        within("--pipeline", pipeline, 1, 1024);
        within("--value-size", valueBytes, 0, (256 << 20) / pipeline);
        within("--write-percent", writePercent, 0, 100);
        CommandLine.ParseResult given = command.commandLine().getParseResult();
        if (trace != null && (given.hasMatchedOption("--keys") || given.hasMatchedOption("--zipf"))) {
            throw new ParameterException(command.commandLine(), "--trace gives the keys; leave out --keys and --zipf");
        }
    }

    private void within(String option, double value, int least, int most) {
        if (!(value >= least && value <= most)) {
            throw new ParameterException(command.commandLine(), option + " must be from " + least + " to " + most);
        }
    }

    private Target.@Nullable Tls tls() throws IOException, NoSuchAlgorithmException {
        if (certificates != null) {
            return Target.Tls.trusting(certificates, host);
        }
        return tls ? new Target.Tls(SSLContext.getDefault(), host) : null;
    }

    private KeySequence keys() throws IOException {
        if (trace != null) {
            return KeySequence.trace(trace);
        }
        return zipf > 0 ? KeySequence.zipf(keys, zipf, seed) : KeySequence.uniform(keys, seed);
    }

    private void watch(Load load) {
        Duration left =
                Objects.requireNonNullElse(duration, trace == null ? Duration.ofSeconds(30) : Duration.ofDays(365));
        long requests = 0;
        for (Duration spent = PROGRESS; left.compareTo(PROGRESS) > 0; spent = spent.plus(PROGRESS)) {
            if (load.await(PROGRESS)) {
                return;
            }
            left = left.minus(PROGRESS);
            Totals now = load.totals();
            command.commandLine()
                    .getErr()
                    .format(
                            Locale.ROOT,
                            "%4d s  %,9d requests/s   so far: hit ratio %.3f, p99 %.2f ms, %,d errors%n",
                            spent.toSeconds(),
                            (now.requests() - requests) / PROGRESS.toSeconds(),
                            now.hitRatio(),
                            now.latencyMillis().p99(),
                            now.errorCount());
            requests = now.requests();
        }
        load.await(left);
    }
}

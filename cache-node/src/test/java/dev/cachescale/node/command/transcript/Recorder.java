package dev.cachescale.node.command.transcript;

import dev.cachescale.node.command.transcript.Transcript.Scenario;
import dev.cachescale.node.command.transcript.Transcript.Setup;
import dev.cachescale.node.command.transcript.Transcript.Step;
import dev.cachescale.node.resp.RespClient;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Fills in a transcript's replies, from a {@code redis-server} that it starts on loopback. */
final class Recorder {
    private static final Duration STARTUP = Duration.ofSeconds(30);
    private static final int POLL_MILLIS = 20;

    private final Setup setup;
    private final int port;

    private Recorder(Setup setup) throws IOException {
        this.setup = setup;
        this.port = freePort();
    }

    /** Rewrites the transcript's file. The server keeps its own files in {@code folder}. */
    static void record(Transcript transcript, Path folder) throws IOException, InterruptedException {
        Recorder recorder = new Recorder(transcript.setup());
        Process server = recorder.start(Files.createTempDirectory(folder, "redis"));
        try {
            recorder.awaitReady();
            List<Scenario> recorded = new ArrayList<>();
            for (Scenario scenario : transcript.scenarios()) {
                recorded.add(recorder.record(scenario));
            }
            new Transcript(transcript.file(), transcript.setup(), recorded).write();
        } finally {
            server.destroyForcibly().waitFor();
        }
    }

    private Scenario record(Scenario scenario) throws IOException, InterruptedException {
        Iterator<String> resp2 = run(scenario, 2).iterator();
        Iterator<String> resp3 = run(scenario, 3).iterator();
        List<Step> steps = new ArrayList<>();
        for (Step step : scenario.steps()) {
            steps.add(
                    step instanceof Exchange exchange
                            ? exchange.recorded(new Exchange.Replies(resp2.next(), resp3.next()))
                            : step);
        }
        return new Scenario(scenario.title(), steps);
    }

    private List<String> run(Scenario scenario, int protocol) throws IOException, InterruptedException {
        try (RespClient admin = admin()) {
            admin.call("FLUSHALL");
        }
        return SocketReplay.run(scenario, "127.0.0.1", port, protocol);
    }

    private Process start(Path folder) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                "redis-server",
                "--bind",
                "127.0.0.1",
                "--port",
                "" + port,
                "--save",
                "",
                "--maxmemory-policy",
                "allkeys-lfu"));
        command.addAll(
                switch (setup) {
                    case PLAIN, NODE -> List.of();
                    case PASSWORD -> List.of("--requirepass", Transcript.PASSWORD);
                    case CLUSTER -> List.of("--cluster-enabled", "yes", "--cluster-port", "" + freePort());
                });
        try {
            return new ProcessBuilder(command)
                    .directory(folder.toFile())
                    .redirectErrorStream(true)
                    .redirectOutput(folder.resolve("log").toFile())
                    .start();
        } catch (IOException e) {
            throw new IOException("recording needs redis-server 7.0 on the PATH; .ci/install installs it", e);
        }
    }

    private void awaitReady() throws IOException, InterruptedException {
        long deadline = System.nanoTime() + STARTUP.toNanos();
        while (!isReady()) {
            if (System.nanoTime() - deadline > 0) {
                throw new IOException(
                        "redis-server was not ready on port " + port + " after " + STARTUP.toSeconds() + " s");
            }
            Thread.sleep(POLL_MILLIS);
        }
    }

    private boolean isReady() throws IOException {
        try (RespClient admin = admin()) {
            if (!admin.call("INFO", "server").text().contains("redis_version:7.0.")) {
                throw new IOException(
                        "the transcripts are those of Redis 7.0; put that redis-server first on the PATH");
            }
            if (setup != Setup.CLUSTER) {
                return true;
            }
            admin.call("CLUSTER", "ADDSLOTSRANGE", "0", "16383");
            return admin.call("CLUSTER", "INFO").text().contains("cluster_state:ok");
        } catch (ConnectException notListeningYet) {
            return false;
        }
    }

    private RespClient admin() throws IOException {
        RespClient admin = new RespClient(port);
        admin.call("AUTH", "default", Transcript.PASSWORD);
        return admin;
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }
}

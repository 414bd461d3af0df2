package dev.cachescale.tools.bench.measure;

import dev.cachescale.operator.local.FreePorts;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A redis-server or memcached of our own, on loopback, with a folder that goes when it does. */
public final class PeerServer implements AutoCloseable {
    private final Target target;
    private final Path folder;
    private final Process process;
    private final Thread shutdownHook;

    private PeerServer(int port, List<String> command) throws IOException {
        target = Target.loopback(port);
        folder = Files.createTempDirectory("cachescale-bench");
        Path log = folder.resolve("log");
        process = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        shutdownHook = new Thread(process::destroyForcibly);
        Runtime.getRuntime().addShutdownHook(shutdownHook);
        Machine.await(command + " listens", () -> !process.isAlive() || listens());
        if (!process.isAlive()) {
            String said = Files.readString(log);
            close();
            throw new IOException(String.join(" ", command) + " ended: " + said);
        }
    }

    /** Without persistence, and otherwise as it is shipped. */
    public static PeerServer redis(List<String> commandPrefix, String... options) throws IOException {
        int port = FreePorts.inARow(2);
        List<String> command = new ArrayList<>(commandPrefix);
        command.addAll(List.of(Machine.program("redis-server", "redis-server"), "--bind", "127.0.0.1", "--save", ""));
        command.addAll(List.of("--port", Integer.toString(port), "--cluster-port", Integer.toString(port + 1)));
        command.addAll(List.of(options));
        return new PeerServer(port, command);
    }

    public static PeerServer memcached(int mebibytes) throws IOException {
        int port = FreePorts.inARow(1);
        List<String> command = new ArrayList<>(List.of(Machine.program("memcached", "memcached"), "-l", "127.0.0.1"));
        command.addAll(List.of("-p", Integer.toString(port), "-m", Integer.toString(mebibytes), "-t", "1"));
        command.addAll(List.of("-u", System.getProperty("user.name")));
        return new PeerServer(port, command);
    }

    public Target target() {
        return target;
    }

    public long pid() {
        return process.pid();
    }

    @Override
    public void close() throws IOException {
        process.destroyForcibly().onExit().join();
        Runtime.getRuntime().removeShutdownHook(shutdownHook);
        try (Stream<Path> files = Files.list(folder)) {
            for (Path file : files.toList()) {
                Files.delete(file);
            }
        }
        Files.delete(folder);
    }

    private boolean listens() {
        try {
            Connection.open(target).close();
            return true;
        } catch (IOException notYet) {
            return false;
        }
    }
}

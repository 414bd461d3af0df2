package dev.cachescale.operator.local;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where on this machine a node runs.
 *
 * @param address the one that it listens on
 * @param commandPrefix goes before {@code java}, and must become it, as {@code taskset} and {@code ip netns exec} do
 * @param nodeJar the {@code quarkus-run.jar} of another build, to run instead of this build's node
 */
public record Host(
        String name,
        String address,
        List<String> commandPrefix,
        List<String> jvmFlags,
        @Nullable Path nodeJar) {
    public static final Host LOOPBACK = new Host("localhost", "127.0.0.1", List.of(), List.of());

    public Host(String name, String address, List<String> commandPrefix, List<String> jvmFlags) {
        this(name, address, commandPrefix, jvmFlags, null);
    }
}

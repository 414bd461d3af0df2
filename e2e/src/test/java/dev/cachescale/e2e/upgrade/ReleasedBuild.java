package dev.cachescale.e2e.upgrade;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The released commit as {@code e2e/build-release} builds it. */
record ReleasedBuild(Path folder) {
    private static final int COMMIT_IS_MISSING = 3;

    /** Builds the release unless it is cached. Skips the test in a tree that does not have the commit. */
    static ReleasedBuild obtain() throws IOException, InterruptedException {
        Process script =
                new ProcessBuilder("./build-release").redirectErrorStream(true).start();
        List<String> output = new String(script.getInputStream().readAllBytes(), UTF_8)
                .lines()
                .toList();
        int status = script.waitFor();
        assumeFalse(status == COMMIT_IS_MISSING, () -> String.join("\n", output));
        assertThat(status).as(() -> String.join("\n", output)).isZero();
        return new ReleasedBuild(Path.of(output.get(output.size() - 1)));
    }

    Path nodeJar() {
        return folder.resolve("cache-node/target/quarkus-app/quarkus-run.jar");
    }

    /** The operator's own jar and its libraries. */
    List<Path> operatorJars() throws IOException {
        Path application = folder.resolve("operator/target/quarkus-app");
        try (Stream<Path> files = Files.walk(application)) {
            return files.filter(file -> file.toString().endsWith(".jar"))
                    .filter(file ->
                            file.startsWith(application.resolve("app")) || file.startsWith(application.resolve("lib")))
                    .toList();
        }
    }
}

package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The script alone, in a made-up checkout whose {@code mvn} and {@code java} only say that they ran. */
@DisabledOnOs(OS.WINDOWS)
class LauncherTest {
    @TempDir
    Path folder;

    private Path checkout;

    @BeforeEach
    void layOutACheckout() throws IOException {
        checkout = Files.createDirectories(folder.resolve("my checkout"));
        Files.copy(Launch.CHECKOUT, checkout.resolve("cachescale"), StandardCopyOption.COPY_ATTRIBUTES);
        Files.createSymbolicLink(folder.resolve("link"), Path.of("my checkout/cachescale"));
        Files.createDirectories(checkout.resolve("protocol/src/main"));
        Files.createFile(checkout.resolve("protocol/pom.xml"));
        Files.createFile(checkout.resolve("pom.xml"));
        program("java", "printf '[%s]' \"$@\"");
        program("mvn", """
                mkdir -p cache-node/target/quarkus-app operator/target/quarkus-app tools/target
                touch cache-node/target/quarkus-app/quarkus-run.jar operator/target/quarkus-app/quarkus-run.jar
                touch tools/target/cachescale-tools.jar tools/target/cachescale-tools-client.jar
                """);
    }

    @Test
    void buildsOnceForAllCommandsAndAgainWhenASourceChanges() throws IOException {
        assertThat(run(0, "up", "a file")).contains("building").endsWith("quarkus-run.jar][up][a file]");
        assertThat(run(0, "load")).doesNotContain("building").endsWith("cachescale-tools-client.jar][load]");
        assertThat(run(0, "demo")).doesNotContain("building").endsWith("cachescale-tools.jar][demo]");

        Files.setLastModifiedTime(
                checkout.resolve("protocol/src/main"),
                FileTime.from(Instant.now().plusSeconds(60)));

        assertThat(run(0, "load")).contains("building");
    }

    @Test
    void showsWhyABuildFailedAndRunsNothing() throws IOException {
        program("mvn", "echo no such symbol; exit 1");

        assertThat(run(1, "demo"))
                .contains("no such symbol", "the build failed")
                .doesNotContain("[demo]");
    }

    @Test
    void helpsAndRefusesWithoutBuilding() throws IOException {
        assertThat(run(0, "--help")).contains("validate").doesNotContain("building");
        assertThat(run(2, "dmeo")).contains("unknown command 'dmeo'").doesNotContain("building");
    }

    private void program(String name, String script) throws IOException {
        Path file = Files.createDirectories(folder.resolve("bin")).resolve(name);
        Files.writeString(file, "#!/bin/sh\n" + script + "\n");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
    }

    private String run(int status, String... args) throws IOException {
        Map<String, String> environment =
                Map.of("JAVA_HOME", folder.toString(), "PATH", folder.resolve("bin") + ":" + System.getenv("PATH"));
        try (Launch launch = new Launch(folder.resolve("link"), folder, environment, args)) {
            assertThat(launch.exitStatus()).as(launch::output).isEqualTo(status);
            return launch.output();
        }
    }
}

package dev.cachescale.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** The launcher's commands, against those of each release. */
class ReleasedCommandsTest {
    private static final String RELEASES = "../released/releases.csv";

    /** Defaults that still hold for every released command line, but that the command now applies itself. */
    private static final List<String> APPLIED_WHEN_RUN = List.of("cachescale bench --rounds default=3");

    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    void everyReleasedCommandKeepsItsOptionsAndTheirDefaults(String release) throws Exception {
        assertThat(CommandList.of(Main.class.getName() + "$Commands")).containsAll(released(release, "operator"));
        assertThat(CommandList.of(Tools.class.getName())).containsAll(released(release, "tools"));
    }

    /** The script runs as in an unpacked release, with a {@code java} that prints its arguments. */
    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    @DisabledOnOs(OS.WINDOWS)
    void theScriptHandsEveryReleasedCommandToItsProgram(String release, String commit, @TempDir Path home)
            throws IOException {
        Path bin = Files.createDirectory(home.resolve("bin"));
        Path script = Files.copy(Path.of("../cachescale"), bin.resolve("cachescale"));
        Files.createFile(Files.createDirectories(home.resolve("lib/tools")).resolve("cachescale-tools.jar"));
        Files.writeString(bin.resolve("java"), "#!/bin/sh\necho \"$@\"\n");
        Files.setPosixFilePermissions(bin.resolve("java"), PosixFilePermissions.fromString("rwx------"));

        for (String program : List.of("operator", "tools")) {
            List<String> commands = released(release, program).stream()
                    .filter(line -> line.matches("cachescale \\w+"))
                    .map(line -> line.substring("cachescale ".length()))
                    .toList();
            assertThat(commands).isNotEmpty().allSatisfy(command -> {
                ProcessBuilder launcher =
                        new ProcessBuilder("sh", script.toString(), command).redirectErrorStream(true);
                launcher.environment().put("JAVA_HOME", home.toString());
                assertThat(new String(launcher.start().getInputStream().readAllBytes(), UTF_8))
                        .containsPattern(" -jar \\S*/lib/\\S*" + program + "\\S*\\.jar " + command + "\n");
            });
        }
    }

    private static List<String> released(String release, String program) throws IOException {
        return Files.readAllLines(Path.of("../released", release, "launcher", program + ".txt")).stream()
                .skip(1)
                .filter(line -> !APPLIED_WHEN_RUN.contains(line))
                .toList();
    }
}

package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.harness.Programs;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("local")
class DemoIT {
    @Test
    void theReleaseRunsTheDemoOutsideTheCheckout(@TempDir Path folder) throws IOException {
        String release = "cachescale-" + System.getProperty("cachescale.version");
        Path tarball = Launch.CHECKOUT.resolveSibling("target").resolve(release + ".tar.gz");
        Programs.run("tar", "-xzf", tarball.toString(), "-C", folder.toString());

        try (Launch demo = new Launch(folder.resolve(release).resolve("bin/cachescale"), folder, Map.of(), "demo")) {
            assertThat(demo.exitStatus()).as(demo::output).isZero();
            assertThat(demo.output())
                    .containsSubsequence("cache-2", "The load rises", "cache-4", "The load ends", "Passed");
        }
    }
}

package dev.cachescale.tools.image;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import dev.cachescale.operator.kubernetes.objects.NodePods;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LayersTest {
    @TempDir
    Path build;

    private Path file(String path) throws IOException {
        Files.createDirectories(build.resolve(path).getParent());
        return Files.createFile(build.resolve(path));
    }

    private static List<String> paths(FileEntriesLayer layer) {
        return layer.getEntries().stream()
                .map(entry -> entry.getExtractionPath().toString())
                .toList();
    }

    @Test
    void ourCodeIsWherePodsLookForItAndApartFromTheLibraries() throws IOException {
        file("node/lib/main/io.netty.jar");
        file("node/lib/main/dev.cachescale.protocol.jar");
        file("tools/lib/picocli.jar");
        List<FileEntriesLayer> layers = new Layers(
                        file("cachescale"),
                        file("node/quarkus-run.jar"),
                        file("operator/quarkus-run.jar"),
                        file("tools/cachescale-tools.jar"))
                .layers();

        assertThat(paths(layers.get(0)))
                .containsExactly(
                        "/opt/cachescale/lib/node/lib/main/io.netty.jar", "/opt/cachescale/lib/tools/lib/picocli.jar");
        assertThat(paths(layers.get(1)))
                .contains(NodePods.NODE_JAR, "/opt/cachescale/lib/node/lib/main/dev.cachescale.protocol.jar");
        assertThat(Files.readString(Path.of("../charts/cachescale/templates/deployment.yaml")))
                .containsAnyOf(paths(layers.get(1)).toArray(String[]::new));
    }
}

package dev.cachescale.tools.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.cachescale.operator.kubernetes.objects.NodePods;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.jar.Attributes;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarFile;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LayersTest {
    private static final String NETTY =
            "lib/main/io.netty.a-name-that-makes-a-link-too-long-for-a-plain-tar-header-4.1.133.Final.jar";

    @TempDir
    Path build;

    private Layers layers;

    @BeforeEach
    void layOutABuild() throws IOException {
        file("node/" + NETTY, "netty");
        file("node/lib/main/dev.cachescale.protocol.jar", "protocol");
        file("operator/" + NETTY, "netty");
        file("operator/app/operator.jar", "the operator, packed by Quarkus");
        file("tools/lib/dev.cachescale.operator.jar", "the operator, packed by Maven");
        file("tools/lib/picocli.jar", "picocli");
        file("tools/lib/jmh.jar", "jmh");
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().put(Attributes.Name.CLASS_PATH, "lib/picocli.jar lib/dev.cachescale.operator.jar");
        Path clientTools = build.resolve("tools/client.jar");
        new JarOutputStream(Files.newOutputStream(clientTools), manifest).close();
        layers = new Layers(
                file("cachescale", "launcher"),
                file("node/quarkus-run.jar", "run the node"),
                file("operator/quarkus-run.jar", "run the operator"),
                clientTools);
    }

    @Test
    void ourCodeIsWherePodsLookForItAndApartFromTheLibraries() throws IOException {
        List<String> ours = paths(layers.layers().get(1));

        assertThat(paths(layers.layers().get(0)))
                .containsExactly(
                        "/opt/cachescale/lib/node/" + NETTY,
                        "/opt/cachescale/lib/operator/" + NETTY,
                        "/opt/cachescale/lib/tools/lib/picocli.jar");
        assertThat(ours).contains(NodePods.NODE_JAR, "/opt/cachescale/lib/node/lib/main/dev.cachescale.protocol.jar");
        assertThat(Files.readString(Path.of("../charts/cachescale/templates/deployment.yaml")))
                .containsAnyOf(ours.toArray(String[]::new));
    }

    @Test
    void aSharedJarIsStoredOnceAndLinkedTo() throws IOException {
        Map<String, String> links = new HashMap<>();
        for (LinkedLayer layer : layers.layers()) {
            try (TarFile tar = new TarFile(bytes(layer))) {
                tar.getEntries().stream()
                        .filter(TarArchiveEntry::isLink)
                        .forEach(link -> links.put(link.getName(), link.getLinkName()));
            }
        }

        assertThat(links)
                .containsOnly(
                        entry("opt/cachescale/lib/operator/" + NETTY, "opt/cachescale/lib/node/" + NETTY),
                        entry(
                                "opt/cachescale/lib/tools/lib/dev.cachescale.operator.jar",
                                "opt/cachescale/lib/operator/app/operator.jar"));
    }

    @Test
    void aLayerDoesNotDependOnWhenItsFilesWereWritten() throws IOException {
        byte[] before = bytes(layers.layers().get(0));

        Files.setLastModifiedTime(build.resolve("node/" + NETTY), FileTime.fromMillis(1_000_000));

        assertThat(bytes(layers.layers().get(0))).isEqualTo(before);
    }

    private Path file(String path, String content) throws IOException {
        Files.createDirectories(build.resolve(path).getParent());
        return Files.writeString(build.resolve(path), content);
    }

    private static byte[] bytes(LinkedLayer layer) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        layer.writeTo(out);
        return out.toByteArray();
    }

    private static List<String> paths(LinkedLayer layer) {
        return layer.files().getEntries().stream()
                .map(entry -> entry.getExtractionPath().toString())
                .toList();
    }
}

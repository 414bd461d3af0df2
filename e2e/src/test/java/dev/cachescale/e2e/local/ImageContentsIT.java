package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.operator.local.FreePorts;
import dev.cachescale.tools.harness.Programs;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The files of the image that {@code cachescale image} writes, unpacked and run with this machine's Java. */
@Tag("local")
class ImageContentsIT {
    private static final long MOST_BYTES = 70 << 20;

    /** Paths of classes and native libraries that no pod needs. */
    private static final Pattern BANNED =
            Pattern.compile("org/openjdk/jmh/.*|com/google/cloud/tools/jib/.*|io/quarkus/launcher/.*"
                    + "|dev/cachescale/tools/(bench|simulate|image|demo|harness)/.*|META-INF/native/.*\\.(dll|jnilib)");

    @TempDir
    static Path folder;

    private static Path root;

    /** Of our layers, uncompressed. */
    private static long bytes;

    @BeforeAll
    static void unpackTheImage() throws IOException {
        String base = ImageIT.base(folder, "amd64");
        Map<String, String> environment =
                Map.of("XDG_CACHE_HOME", folder.resolve("cache").toString());
        try (Launch image =
                new Launch(Launch.CHECKOUT, folder, environment, "image", "--base", base, "--out", "image.tar")) {
            assertThat(image.exitStatus()).as(image::output).isZero();
        }
        Path parts = Files.createDirectory(folder.resolve("parts"));
        root = Files.createDirectory(folder.resolve("root"));
        Programs.run(
                "tar",
                "-C",
                parts.toString(),
                "-xf",
                folder.resolve("image.tar").toString());
        JsonNode layers = new ObjectMapper()
                .readTree(parts.resolve("manifest.json").toFile())
                .at("/0/Layers");
        // The first layer is the base.
        for (int i = 1; i < layers.size(); i++) {
            Path layer = parts.resolve(layers.get(i).asText());
            try (InputStream in = new GZIPInputStream(Files.newInputStream(layer))) {
                bytes += in.transferTo(OutputStream.nullOutputStream());
            }
            Programs.run("tar", "-C", root.toString(), "-xzf", layer.toString());
        }
    }

    @Test
    void ourLayersTakeAtMost70MiB() {
        assertThat(bytes).isPositive().isLessThanOrEqualTo(MOST_BYTES);
    }

    /** Goes by classes, so it also finds a second version of a library, or a copy under another name. */
    @Test
    void noLibraryIsStoredTwice() throws IOException {
        Map<String, Path> jarOfClass = new HashMap<>();
        Set<String> overlaps = new TreeSet<>();
        for (Path jar : storedJars()) {
            // What Quarkus generates for an application has the same names in each.
            if (!jar.getParent().endsWith("quarkus")) {
                entries(jar).stream()
                        .filter(name -> name.endsWith(".class") && !name.endsWith("-info.class"))
                        .map(name -> jarOfClass.put(name, jar))
                        .filter(Objects::nonNull)
                        .forEach(other -> overlaps.add(root.relativize(jar) + " and " + root.relativize(other)));
            }
        }

        assertThat(jarOfClass).containsKey("io/netty/buffer/ByteBuf.class");
        assertThat(overlaps).isEmpty();
    }

    @Test
    void nothingIsThereThatNoPodNeeds() throws IOException {
        for (Path jar : storedJars()) {
            assertThat(entries(jar)).as(jar::toString).noneMatch(BANNED.asMatchPredicate());
        }
    }

    @Test
    void itsOperatorAndNodesServeItsLoadOverTls() throws IOException {
        Files.writeString(folder.resolve("fleet.yaml"), """
                apiVersion: cachescale.dev/v1alpha1
                kind: CacheCluster
                metadata: {name: cache}
                spec: {nodes: 2, capacity: {memory: 64Mi}, tls: {secretName: unused}}
                """);
        int port = FreePorts.inARow(2);
        try (Launch up = launch("up", "fleet.yaml", "--port=" + port, "--console-port=0")) {
            Matcher certificate = Pattern.compile("/\\S+tls\\.crt").matcher(up.awaitLine("ready"));
            assertThat(certificate.find()).as(up::output).isTrue();
            try (Launch load = launch(
                    "load",
                    "--host=localhost",
                    "--port=" + port,
                    "--tls",
                    "--cacert=" + certificate.group(),
                    "--zipf=0.9",
                    "--duration=1s",
                    "--json")) {
                assertThat(load.exitStatus()).as(load::output).isZero();
                assertThat(load.output()).containsPattern("\"requests\" ?: ?[1-9]");
            }
        }
    }

    @Test
    void itTellsItsVersion() throws IOException {
        try (Launch launch = launch("--version")) {
            assertThat(launch.exitStatus()).as(launch::output).isZero();
            assertThat(launch.output()).containsPattern("cachescale \\d");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"demo", "bench", "simulate", "image"})
    void aCommandThatItDoesNotCarrySaysWhereToFindIt(String command) throws IOException {
        try (Launch launch = launch(command)) {
            assertThat(launch.exitStatus()).isOne();
            assertThat(launch.output()).contains("does not carry '" + command + "'", "release tarball");
        }
    }

    private static Launch launch(String... args) throws IOException {
        return new Launch(root.resolve("opt/cachescale/bin/cachescale"), folder, Map.of(), args);
    }

    /** One path for each jar that takes space, however many hard links it has. */
    private static Collection<Path> storedJars() throws IOException {
        Map<Object, Path> byInode = new HashMap<>();
        try (Stream<Path> files = Files.walk(root)) {
            for (Path jar :
                    files.filter(file -> file.toString().endsWith(".jar")).toList()) {
                byInode.put(Files.readAttributes(jar, BasicFileAttributes.class).fileKey(), jar);
            }
        }
        assertThat(byInode).isNotEmpty();
        return byInode.values();
    }

    private static List<String> entries(Path jar) throws IOException {
        try (ZipFile zip = new ZipFile(jar.toFile())) {
            return zip.stream().map(ZipEntry::getName).toList();
        }
    }
}

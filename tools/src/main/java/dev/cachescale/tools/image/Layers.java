package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The image's files, laid out as the launcher expects of a release. Libraries get a layer of their own, so a new
 * version of our code is a small download.
 *
 * @param node the node's {@code quarkus-run.jar}
 * @param operator the operator's
 * @param tools the jar of {@code load} and the other tools
 */
record Layers(Path launcher, Path node, Path operator, Path tools) {
    static final AbsoluteUnixPath LAUNCHER = AbsoluteUnixPath.get("/opt/cachescale/bin/cachescale");

    private static final AbsoluteUnixPath LIB = AbsoluteUnixPath.get("/opt/cachescale/lib");

    static Layers ofThisBuild() {
        try {
            Path tools = Path.of(Layers.class
                    .getProtectionDomain()
                    .getCodeSource()
                    .getLocation()
                    .toURI());
            Path checkout = tools.resolveSibling("../../cachescale").normalize();
            Path launcher = Files.isRegularFile(checkout) ? checkout : tools.resolveSibling("../../bin/cachescale");
            return new Layers(launcher, jar("cachescale.nodeJar"), jar("cachescale.operatorJar"), tools);
        } catch (URISyntaxException e) {
            throw new IllegalStateException("cannot find the tools' own jar", e);
        }
    }

    private static Path jar(String property) {
        String path = System.getProperty(property);
        if (path == null) {
            throw new IllegalStateException(
                    property + " is not set; run this through the launcher, as \"cachescale image\"");
        }
        return Path.of(path);
    }

    List<FileEntriesLayer> layers() throws IOException {
        FileEntriesLayer.Builder libraries = FileEntriesLayer.builder().setName("libraries");
        FileEntriesLayer.Builder ours = FileEntriesLayer.builder().setName("cachescale");
        add(Objects.requireNonNull(node.getParent()), LIB.resolve("node"), libraries, ours);
        add(Objects.requireNonNull(operator.getParent()), LIB.resolve("operator"), libraries, ours);
        add(tools.resolveSibling("lib"), LIB.resolve("tools/lib"), libraries, ours);
        ours.addEntry(tools, LIB.resolve("tools").resolve(tools.getFileName()));
        ours.addEntry(launcher, LAUNCHER, FilePermissions.fromOctalString("755"));
        return List.of(libraries.build(), ours.build());
    }

    private static void add(
            Path folder, AbsoluteUnixPath target, FileEntriesLayer.Builder libraries, FileEntriesLayer.Builder ours)
            throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
                AbsoluteUnixPath path = target.resolve(folder.relativize(file));
                boolean library =
                        path.toString().substring(LIB.toString().length()).contains("/lib/")
                                && !file.getFileName().toString().startsWith("dev.cachescale.");
                (library ? libraries : ours).addEntry(file, path);
            }
        }
    }
}

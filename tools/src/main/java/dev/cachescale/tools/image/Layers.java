package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/**
 * The image's files, laid out as the launcher expects of a release. Libraries get a layer of their own, so a new
 * version of our code is a small download.
 *
 * @param node the node's {@code quarkus-run.jar}
 * @param operator the operator's {@code quarkus-run.jar}
 * @param clientTools the jar of {@code load}, whose manifest names its libraries
 */
record Layers(Path launcher, Path node, Path operator, Path clientTools) {
    static final AbsoluteUnixPath LAUNCHER = AbsoluteUnixPath.get("/opt/cachescale/bin/cachescale");

    private static final String OUR_GROUP = "dev.cachescale.";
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
            return new Layers(
                    launcher,
                    jar("cachescale.nodeJar"),
                    jar("cachescale.operatorJar"),
                    tools.resolveSibling("cachescale-tools-client.jar"));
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

    /** The libraries, then our own code. */
    List<LinkedLayer> layers() throws IOException {
        SortedMap<String, Path> files = new TreeMap<>();
        addFolder(node, "node", files);
        addFolder(operator, "operator", files);
        files.put("tools/" + clientTools.getFileName(), clientTools);
        for (String library : classPath(clientTools)) {
            // Quarkus packs the operator's jar anew. Its version stands in for Maven's, so that the two can be linked.
            Path repacked = files.get(library.replace("lib/" + OUR_GROUP, "operator/app/"));
            files.put("tools/" + library, repacked == null ? clientTools.resolveSibling(library) : repacked);
        }
        FileEntriesLayer.Builder libraries = FileEntriesLayer.builder().setName("libraries");
        FileEntriesLayer.Builder ours = FileEntriesLayer.builder().setName("cachescale");
        files.forEach((path, file) -> {
            boolean library = path.contains("/lib/") && !path.contains("/" + OUR_GROUP);
            (library ? libraries : ours).addEntry(file, LIB.resolve(path));
        });
        ours.addEntry(launcher, LAUNCHER, FilePermissions.fromOctalString("755"));
        return List.of(new LinkedLayer(libraries.build()), new LinkedLayer(ours.build()));
    }

    /** Adds the whole folder of a {@code quarkus-run.jar}, under a name. */
    private static void addFolder(Path runJar, String name, Map<String, Path> files) throws IOException {
        Path folder = Objects.requireNonNull(runJar.getParent());
        try (Stream<Path> all = Files.walk(folder)) {
            all.filter(Files::isRegularFile)
                    .forEach(file -> files.put(
                            name + "/" + folder.relativize(file).toString().replace(File.separatorChar, '/'), file));
        }
    }

    private static List<String> classPath(Path jar) throws IOException {
        try (JarFile file = new JarFile(jar.toFile())) {
            return List.of(file.getManifest()
                    .getMainAttributes()
                    .getValue(Attributes.Name.CLASS_PATH)
                    .split(" +"));
        }
    }
}

package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.CacheDirectoryCreationException;
import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.ImageReference;
import com.google.cloud.tools.jib.api.InvalidImageReferenceException;
import com.google.cloud.tools.jib.api.JibContainer;
import com.google.cloud.tools.jib.api.JibContainerBuilder;
import com.google.cloud.tools.jib.api.RegistryException;
import com.google.cloud.tools.jib.api.TarImage;
import com.google.cloud.tools.jib.api.buildplan.Platform;
import com.google.cloud.tools.jib.api.buildplan.Port;
import dev.cachescale.protocol.Endpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Builds the one image. The same jars and base give the same digest. */
@Command(
        name = "image",
        description = "Write the container image, for operator and nodes, as a tarball, or push it. Needs no Docker.",
        footer =
                "%nLogins are those of \"docker login\" or \"podman login\"; DOCKER_CONFIG and REGISTRY_AUTH_FILE are obeyed.")
public final class ImageCommand implements Callable<Integer> {
    /** A number, so that the kubelet can tell that it is not root. */
    private static final String USER = "65532:65532";

    @Option(
            names = "--base",
            paramLabel = "IMAGE|FILE.tar",
            description = "An image with Java 17 or later on its PATH, and glibc. Default: ${DEFAULT-VALUE}.")
    String base = "eclipse-temurin:21-jre";

    @Option(
            names = "--tag",
            paramLabel = "NAME",
            description = "The image's name and tag. Default: ${DEFAULT-VALUE}, as in the chart.")
    String tag = "localhost/cachescale:"
            + Objects.requireNonNullElse(ImageCommand.class.getPackage().getImplementationVersion(), "latest");

    @Option(names = "--out", paramLabel = "FILE", description = "The tarball. Default: ${DEFAULT-VALUE}.")
    Path out = Path.of("target", "cachescale-image.tar");

    @Option(
            names = "--push",
            description = "Push to the registry in --tag, and write no tarball unless --out is given.")
    boolean push;

    @Option(
            names = "--platform",
            split = ",",
            paramLabel = "OS/ARCH",
            converter = Platforms.class,
            description =
                    "Such as linux/amd64,linux/arm64; several need --push. Default: this machine's, or that of a base in a tarball.")
    Set<Platform> platforms = new LinkedHashSet<>();

    @Option(names = "--arch", paramLabel = "ARCH", description = "Short for --platform linux/ARCH.")
    @Nullable
    String architecture;

    @Mixin
    Registries registries = new Registries();

    @Spec
    @SuppressWarnings("NullAway.Init") // Set by picocli.
    CommandSpec command;

    @Override
    public Integer call() throws IOException, InterruptedException {
        ImageReference name = reference("--tag", tag);
        boolean tarball = !push || given("--out");
        Set<Platform> wanted = new LinkedHashSet<>(platforms);
        if (architecture != null) {
            wanted.add(Platforms.linux(architecture));
        }
        checkOptions(wanted, tarball);
        registries.trustCertificates();
        boolean local = base.endsWith(".tar");
        BaseImage from = local
                ? BaseImage.inTarball(Path.of(base))
                : BaseImage.inRegistry(reference("--base", base), registries);
        if (wanted.isEmpty()) {
            wanted.addAll(local ? from.platforms() : Set.of(Platforms.linux(System.getProperty("os.arch"))));
        }
        if (!from.platforms().containsAll(wanted)) {
            wanted.removeAll(from.platforms());
            throw new IllegalArgumentException(
                    "the base " + base + " lacks " + Platforms.names(wanted) + ", and has only ["
                            + Platforms.names(from.platforms()) + "]; choose another --base or --platform");
        }
        JibContainerBuilder image = from.builder()
                .setPlatforms(wanted)
                .setUser(USER)
                .setEntrypoint(Layers.LAUNCHER.toString())
                .setExposedPorts(Port.tcp(Endpoint.PLAIN_PORT), Port.tcp(Endpoint.CLUSTER_PORT))
                .addLabel("org.opencontainers.image.title", "CacheScale")
                .addLabel("org.opencontainers.image.licenses", "Apache-2.0");
        if (tarball) {
            System.out.println("wrote " + name + " (" + write(image, name).getImageId() + ") to " + out);
        }
        if (push) {
            System.out.println(
                    "pushed " + name + " (" + push(image, name).getDigest() + ") for " + Platforms.names(wanted));
        }
        return 0;
    }

    private void checkOptions(Set<Platform> wanted, boolean tarball) {
        if (push && !given("--tag")) {
            throw new ParameterException(
                    command.commandLine(),
                    "--push needs a --tag that names the registry, such as example.com/cachescale:1.0");
        }
        if (tarball && wanted.size() > 1) {
            throw new ParameterException(
                    command.commandLine(),
                    "a tarball holds one platform, not " + Platforms.names(wanted)
                            + "; use --push without --out, or run once for each");
        }
        if (tarball && Files.isDirectory(out)) {
            throw new IllegalArgumentException("--out " + out + " is a folder; name a file");
        }
    }

    private boolean given(String option) {
        return command.commandLine().getParseResult().hasMatchedOption(option);
    }

    /** Leaves an earlier tarball as it is unless the new one is whole. */
    private JibContainer write(JibContainerBuilder image, ImageReference name)
            throws IOException, InterruptedException {
        Path folder = Files.createDirectories(
                Objects.requireNonNull(out.toAbsolutePath().getParent()));
        Path partial = folder.resolve(out.getFileName() + ".partial");
        try {
            JibContainer written =
                    build(image, Containerizer.to(TarImage.at(partial).named(name)));
            Files.move(partial, out, StandardCopyOption.REPLACE_EXISTING);
            return written;
        } catch (ExecutionException | RegistryException | CacheDirectoryCreationException e) {
            throw new IOException("cannot build on " + base + ": " + Objects.requireNonNullElse(e.getCause(), e), e);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    private JibContainer push(JibContainerBuilder image, ImageReference name) throws IOException, InterruptedException {
        try {
            registries.probe(name);
            return build(image, Containerizer.to(registries.image(name)));
        } catch (IOException | ExecutionException | RegistryException | CacheDirectoryCreationException e) {
            throw new IOException("cannot push " + name + ": " + registries.explain(name, e), e);
        }
    }

    private JibContainer build(JibContainerBuilder image, Containerizer target)
            throws IOException, InterruptedException, ExecutionException, RegistryException,
                    CacheDirectoryCreationException {
        List<LinkedLayer> layers = Layers.ofThisBuild().layers();
        for (LinkedLayer layer : layers) {
            layer.storeIn(Containerizer.DEFAULT_BASE_CACHE_DIRECTORY);
        }
        image.setFileEntriesLayers(layers.stream().map(LinkedLayer::files).toList());
        return image.containerize(target.setToolName("cachescale")
                .setAllowInsecureRegistries(registries.insecure)
                .setApplicationLayersCache(Containerizer.DEFAULT_BASE_CACHE_DIRECTORY));
    }

    private static ImageReference reference(String option, String text) {
        try {
            return ImageReference.parse(text);
        } catch (InvalidImageReferenceException e) {
            throw new IllegalArgumentException(
                    option + " " + text + " is not an image name such as example.com/cachescale:1.0", e);
        }
    }
}

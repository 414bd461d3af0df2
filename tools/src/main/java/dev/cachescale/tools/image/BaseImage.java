package dev.cachescale.tools.image;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.cloud.tools.jib.api.ImageReference;
import com.google.cloud.tools.jib.api.Jib;
import com.google.cloud.tools.jib.api.JibContainerBuilder;
import com.google.cloud.tools.jib.api.RegistryException;
import com.google.cloud.tools.jib.api.TarImage;
import com.google.cloud.tools.jib.api.buildplan.Platform;
import com.google.cloud.tools.jib.blob.Blobs;
import com.google.cloud.tools.jib.image.json.BuildableManifestTemplate;
import com.google.cloud.tools.jib.image.json.ManifestTemplate;
import com.google.cloud.tools.jib.registry.RegistryClient;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Objects;
import java.util.Set;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarFile;

/**
 * The image to build on, and the platforms that it has. Those are read here because Jib does not check them for
 * linux/amd64: asked for that, it builds on a base for any processor, and says nothing.
 */
record BaseImage(JibContainerBuilder builder, Set<Platform> platforms) {
    private static final ObjectMapper JSON = new ObjectMapper();

    static BaseImage inTarball(Path file) throws IOException {
        if (!Files.isRegularFile(file)) {
            throw new NoSuchFileException(file.toString());
        }
        try (TarFile tar = new TarFile(file)) {
            String config = json(tar, "manifest.json").path(0).path("Config").asText();
            return new BaseImage(Jib.from(TarImage.at(file)), Set.of(platform(json(tar, config))));
        } catch (IOException e) {
            throw new IOException(
                    "--base " + file + " is not an image (" + e.getMessage() + "); make one with \"docker save\"", e);
        }
    }

    static BaseImage inRegistry(ImageReference name, Registries registries) throws IOException {
        try {
            RegistryClient client = registries.client(name);
            ManifestTemplate manifest = client.pullManifest(name.getQualifier()).getManifest();
            Set<Platform> platforms = new LinkedHashSet<>();
            if (manifest instanceof BuildableManifestTemplate single) {
                var config = Objects.requireNonNull(single.getContainerConfiguration());
                platforms.add(platform(JSON.readTree(Blobs.writeToString(
                        client.pullBlob(Objects.requireNonNull(config.getDigest()), size -> {}, bytes -> {})))));
            } else {
                JSON.valueToTree(manifest)
                        .path("manifests")
                        .forEach(entry -> platforms.add(platform(entry.path("platform"))));
                // A list also has attestations, and images for Windows.
                platforms.removeIf(platform -> !platform.getOs().equals("linux"));
            }
            return new BaseImage(Jib.from(registries.image(name)), platforms);
        } catch (IOException | RegistryException e) {
            throw new IOException("cannot pull the base " + name + ": " + registries.explain(name, e), e);
        }
    }

    private static Platform platform(JsonNode description) {
        return new Platform(
                description.path("architecture").asText("unknown"),
                description.path("os").asText("unknown"));
    }

    private static JsonNode json(TarFile tar, String name) throws IOException {
        for (TarArchiveEntry entry : tar.getEntries()) {
            if (entry.getName().equals(name) || entry.getName().equals("./" + name)) {
                try (InputStream in = tar.getInputStream(entry)) {
                    return JSON.readTree(in);
                }
            }
        }
        throw new IOException("it has no " + name);
    }
}

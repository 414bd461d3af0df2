package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.hash.Hashing;
import dev.cachescale.tools.harness.Programs;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code cachescale image} against a real registry on loopback, with TLS and a login. Every run names its base. */
@Tag("local")
class ImageIT {
    private static final String REGISTRY = Path.of("registry").toAbsolutePath().toString();
    private static final ObjectMapper JSON = new ObjectMapper();

    @TempDir
    static Path folder;

    private static String home;
    private static String address;

    @BeforeAll
    static void startRegistry() throws IOException {
        home = folder.resolve("registry").toString();
        address = Programs.run(REGISTRY, "up", home).strip();
        String amd64 = base(folder, "amd64");
        String arm64 = base(folder, "arm64");
        Programs.run(REGISTRY, "put", home, "jre:both", amd64, arm64);
        Programs.run(REGISTRY, "put", home, "jre:arm64", arm64);
        String wrong = Base64.getEncoder().encodeToString("tester:wrong".getBytes(StandardCharsets.UTF_8));
        Files.writeString(
                Files.createDirectory(folder.resolve("wrong")).resolve("config.json"),
                "{\"auths\": {\"%s\": {\"auth\": \"%s\"}}}".formatted(address, wrong));
        Files.writeString(Files.createDirectory(folder.resolve("damaged")).resolve("config.json"), "{secret");
        Files.writeString(folder.resolve("text.tar"), "no tarball");
    }

    @AfterAll
    static void stopRegistry() {
        Programs.run(REGISTRY, "down", home);
    }

    /** Writes {@code ARCHITECTURE.tar}: an image whose one file has the name of its processor. */
    static String base(Path folder, String architecture) throws IOException {
        Path parts = Files.createDirectory(folder.resolve(architecture));
        Files.createFile(parts.resolve("for-" + architecture));
        Path layer = parts.resolve("layer.tar");
        Programs.run("tar", "-C", parts.toString(), "-cf", layer.toString(), "for-" + architecture);
        Files.writeString(parts.resolve("config.json"), """
                {"architecture": "%s", "os": "linux", "config": {"Env": ["BASE=%1$s"]},
                 "rootfs": {"type": "layers", "diff_ids": ["sha256:%s"]}}""".formatted(
                        architecture, Hashing.sha256().hashBytes(Files.readAllBytes(layer))));
        Files.writeString(
                parts.resolve("manifest.json"), "[{\"Config\": \"config.json\", \"Layers\": [\"layer.tar\"]}]");
        Programs.run("tar", "-C", parts.toString(), "-cf", parts + ".tar", "manifest.json", "config.json", "layer.tar");
        return parts + ".tar";
    }

    @Test
    void pullsTheBaseForThisMachineAndShipsNativeLibrariesForBothProcessors() throws IOException {
        assertThat(image(0, "registry", "--base @/jre:both --cacert registry/tls.crt --out own.tar"))
                .startsWith("wrote");

        assertBuiltFor(
                System.getProperty("os.arch").equals("aarch64") ? "arm64" : "amd64",
                inTarball("own.tar", "config.json"));
        String libraries =
                inTarball("own.tar", "manifest.json").at("/0/Layers/1").asText();
        String files = Programs.run(
                "sh",
                "-c",
                "tar -xOf \"$0\" \"$1\" | tar -tz",
                folder.resolve("own.tar").toString(),
                libraries);
        for (String processor : List.of("x86_64", "aarch_64")) {
            for (String library : List.of("transport-native-epoll", "tcnative-boringssl-static")) {
                assertThat(files).containsPattern("/node/.*" + library + ".*-linux-" + processor + ".jar");
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "--base @/jre:both --cacert registry/tls.crt --platform linux/arm64/v8",
        "--base @/jre:arm64 --insecure --arch arm64",
        "--base arm64.tar"
    })
    void writesATarballForAnotherProcessor(String options) throws IOException {
        Files.deleteIfExists(folder.resolve("other.tar"));
        image(0, "registry", options + " --out other.tar");

        assertBuiltFor("arm64", inTarball("other.tar", "config.json"));
    }

    @Test
    void pushesOneNameForSeveralPlatformsEachOnItsOwnBase() throws IOException {
        String output = image(
                0,
                "registry",
                "--base @/jre:both --cacert registry/tls.crt --platform linux/amd64,linux/arm64 --push --tag @/team/cache:1");

        String list = Programs.run(REGISTRY, "get", home, "team/cache/manifests/1");
        assertThat(output).contains("pushed", "sha256:" + Hashing.sha256().hashString(list, StandardCharsets.UTF_8));
        List<String> architectures = new ArrayList<>();
        for (JsonNode entry : JSON.readTree(list).get("manifests")) {
            String architecture = entry.at("/platform/architecture").asText();
            JsonNode manifest =
                    inRegistry("team/cache/manifests/" + entry.get("digest").asText());
            assertBuiltFor(
                    architecture,
                    inRegistry(
                            "team/cache/blobs/" + manifest.at("/config/digest").asText()));
            architectures.add(architecture);
        }
        assertThat(architectures).containsExactlyInAnyOrder("amd64", "arm64");
        assertThat(folder.resolve("target")).doesNotExist();
    }

    @Test
    void pushesTheImageThatItWrites() throws IOException {
        String output =
                image(0, "registry", "--base amd64.tar --cacert registry/tls.crt --push --tag @/same:1 --out same.tar");

        assertThat(output)
                .contains("("
                        + inRegistry("same/manifests/1").at("/config/digest").asText() + ") to same.tar");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1 | registry | --base @/jre:both                                                         | is not trusted     | --cacert
            1 | registry | --base amd64.tar --push --tag @/no:1                                      | is not trusted     | cannot push
            1 | registry | --base @/jre:both --cacert text.tar                                       | no PEM certificate | text.tar
            1 | wrong    | --base @/jre:both --cacert registry/tls.crt                               | refuses the stored login | docker login
            1 | wrong    | --base amd64.tar --cacert registry/tls.crt --push --tag @/no:1            | refuses the stored login | cannot push
            1 | none     | --base @/jre:both --cacert registry/tls.crt                               | wants a login      | none/config.json
            1 | damaged  | --base @/jre:both --cacert registry/tls.crt                               | cannot be read     | docker login
            1 | registry | --base @/jre:typo --cacert registry/tls.crt                               | does not have it   | jre:typo
            1 | registry | --base @/jre:both --cacert registry/tls.crt --platform linux/s390x        | lacks linux/s390x  | linux/amd64,linux/arm64
            1 | registry | --base @/jre:arm64 --cacert registry/tls.crt --platform linux/amd64       | lacks linux/amd64  | linux/arm64
            1 | registry | --base arm64.tar --platform linux/amd64,linux/arm64 --push --tag @/no:1   | lacks linux/amd64  | --base
            1 | registry | --base text.tar                                                           | is not an image    | docker save
            2 | registry | --base @/jre:both --platform linux/amd64,linux/arm64                      | holds one platform | --push
            2 | registry | --base @/jre:both --platform arm64                                        | is not a platform  | linux/arm64
            2 | registry | --base text.tar --push                                                    | needs a --tag      | registry
            """)
    void aFailureNamesItsCauseAndLeavesNothingBehind(
            int status, String logins, String options, String cause, String hint) throws IOException {
        assertThat(image(status, logins, options)).contains(cause, hint).doesNotContain("\tat ", "secret");

        assertThat(folder.resolve("target")).doesNotExist();
        assertThat(inRegistry("_catalog").toString()).doesNotContain("\"no\"");
    }

    private static void assertBuiltFor(String architecture, JsonNode config) {
        assertThat(config.get("architecture").asText()).isEqualTo(architecture);
        assertThat(config.at("/config/Env").toString()).contains("BASE=" + architecture);
        assertThat(config.at("/config/Entrypoint/0").asText()).isEqualTo("/opt/cachescale/bin/cachescale");
    }

    private static JsonNode inTarball(String tarball, String file) throws IOException {
        return JSON.readTree(Programs.run("tar", "-xOf", folder.resolve(tarball).toString(), file));
    }

    private static JsonNode inRegistry(String path) throws IOException {
        return JSON.readTree(Programs.run(REGISTRY, "get", home, path));
    }

    /** Runs the launcher with the logins in that folder and no others; {@code @} stands for the registry. */
    private static String image(int status, String logins, String options) throws IOException {
        Map<String, String> environment = Map.of(
                "DOCKER_CONFIG", folder.resolve(logins).toString(),
                "HOME", folder.toString(),
                "XDG_CACHE_HOME", folder.resolve("cache").toString(),
                "XDG_RUNTIME_DIR", "",
                "REGISTRY_AUTH_FILE", "");
        String[] args = ("image " + options.replace("@", address)).split(" ");
        try (Launch launch = new Launch(Launch.CHECKOUT, folder, environment, args)) {
            assertThat(launch.exitStatus()).as(launch::output).isEqualTo(status);
            return launch.output();
        }
    }
}

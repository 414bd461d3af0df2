package dev.cachescale.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.client.hibernate.HibernateTranscript;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.FleetMap;
import dev.cachescale.protocol.Locator;
import dev.cachescale.protocol.Member;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** What the client shares with the nodes, applications and dashboards of each release. */
class ReleasedFormatsTest {
    private static final String RELEASES = "../released/releases.csv";

    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    void releasedMapsLeadToTheSameNodesAndAreWrittenBackByteForByte(String release) throws IOException {
        FleetMap fleet = FleetMap.decode(bytes(release, "client/fleet-map.txt"));
        CopyMap copies = CopyMap.decode(bytes(release, "client/copy-map.txt"));

        assertThat(fleet.encode()).isEqualTo(bytes(release, "client/fleet-map.txt"));
        assertThat(copies.encode()).isEqualTo(bytes(release, "client/copy-map.txt"));
        assertThat(lines(release, "client/routes.txt")).isNotEmpty().allSatisfy(route -> {
            String[] words = route.split(" ", 4);
            Locator locator = new Locator(fleet, copies, words[1]);
            byte[] key = words[0].getBytes(UTF_8);
            assertThat(locator.owner(key).id()).isEqualTo(words[2]);
            assertThat(locator.readers(key).stream().map(Member::id).collect(joining(" ")))
                    .isEqualTo(words[3]);
        });
    }

    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    void itConnectsWithCommandsThatAReleasedNodeAnswered(String release) throws IOException {
        try (ScriptedNode node = new ScriptedNode()) {
            CacheScaleClient.to("127.0.0.1")
                    .port(node.port())
                    .site("west")
                    .connect()
                    .close();

            List<String> commands = node.ownCommands.stream()
                    .filter(command -> !command.matches(".* ATTACH .* [1-9]\\d*"))
                    .distinct()
                    .map(command -> "a:6380 " + command)
                    .toList();
            assertThat(commands).hasSize(3).isSubsetOf(lines(release, "peer/hot-keys.txt"));
        }
    }

    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    void hibernatesKeysAndEntriesAreThoseOfTheRelease(String release) throws IOException {
        assertThat(HibernateTranscript.lines()).containsExactlyElementsOf(lines(release, "client/hibernate.txt"));
    }

    @ParameterizedTest
    @CsvFileSource(files = RELEASES)
    void everyReleasedMeterKeepsItsNameTypeAndTags(String release) throws IOException {
        SimpleMeterRegistry registry = new SimpleMeterRegistry();
        ClientMetrics.in(registry);

        assertThat(registry.getMeters().stream()
                        .map(Meter::getId)
                        .map(id -> id.getName() + " " + id.getType() + " " + id.getTags()))
                .containsAll(lines(release, "metrics/client.txt"));
    }

    private static byte[] bytes(String release, String file) throws IOException {
        return HexFormat.of().parseHex(String.join("", lines(release, file)));
    }

    /** Without the first line, which says where the file came from. */
    private static List<String> lines(String release, String file) throws IOException {
        return Files.readAllLines(Path.of("../released", release, file)).stream()
                .skip(1)
                .toList();
    }
}

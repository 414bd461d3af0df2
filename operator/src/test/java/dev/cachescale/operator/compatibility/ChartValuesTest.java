package dev.cachescale.operator.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

class ChartValuesTest {
    private static final Path CHART = Path.of("../charts/cachescale");

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void everyReleasedValueKeepsItsDefault(String release) throws IOException {
        assertThat(Recorded.leaves(read(CHART.resolve("values.yaml"))))
                .containsAllEntriesOf(Recorded.leaves(read(Recorded.file(release, "values.yaml"))));
    }

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aTemplateStillNamesEachReleasedTopLevelValue(String release) throws IOException {
        StringBuilder templates = new StringBuilder();
        try (Stream<Path> files = Files.list(CHART.resolve("templates"))) {
            for (Path file : files.toList()) {
                templates.append(Files.readString(file));
            }
        }

        assertThat(read(Recorded.file(release, "values.yaml")).properties())
                .isNotEmpty()
                .allSatisfy(
                        value -> assertThat(templates).containsPattern("(\\.Values\\.|\")" + value.getKey() + "\\b"));
    }

    private static JsonNode read(Path file) throws IOException {
        return new YAMLMapper().readTree(file.toFile());
    }
}

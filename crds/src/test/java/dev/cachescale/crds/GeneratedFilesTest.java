package dev.cachescale.crds;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Keeps what is generated from the model current. With {@code -Dregenerate} it writes the files anew. */
class GeneratedFilesTest {
    private static final String HOW = "mvn -pl crds test -Dregenerate -Dtest=GeneratedFilesTest";

    private static JsonNode crd;

    @BeforeAll
    static void generate(@TempDir Path scratch) throws IOException {
        crd = CrdGeneration.generate(scratch);
    }

    @ParameterizedTest
    @ValueSource(strings = {"src/main/resources", "../charts/cachescale/files"})
    void theCrdMatchesTheModel(String folder) throws IOException {
        assertCurrent(
                Path.of(folder + Admission.CRD),
                "# Generated from the Java model by: " + HOW + "\n" + CrdGeneration.YAML.writeValueAsString(crd));
    }

    @Test
    void theReferenceMatchesTheCrd() throws IOException {
        assertCurrent(Path.of("../docs/cachecluster.md"), Reference.of(crd, HOW));
    }

    @Test
    void theCrdFitsTheAnnotationOfClientSideApply() {
        assertThat(crd.toString().length()).isLessThan(256 * 1024 / 2);
    }

    @ParameterizedTest
    @CsvFileSource(files = "../released/releases.csv")
    void theCrdAcceptsAllThatAReleasedOneDid(String release) throws IOException {
        JsonNode released = CrdGeneration.YAML.readTree(
                Path.of("../released/" + release + Admission.CRD).toFile());
        assertThat(Compatibility.breaks(released, crd)).isEmpty();
    }

    private static void assertCurrent(Path file, String text) throws IOException {
        if (System.getProperty("regenerate") != null) {
            Files.createDirectories(file.getParent());
            Files.writeString(file, text);
        }
        assertThat(file).as("%s is out of date; run: %s", file, HOW).hasContent(text);
    }
}

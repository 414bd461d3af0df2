package dev.cachescale.crds;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompatibilityTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /properties            | paused                   |                 | spec.paused was removed
            /properties/nodes      | default                  | 2               | spec.nodes changed its default
            /properties/nodes      | maximum                  | 9               | spec.nodes has a tighter maximum
            /properties/nodes      | x-kubernetes-validations | [{rule: 'no'}]  | spec.nodes has a new rule
            /properties/eviction   | enum                     | [S3FIFO]        | spec.eviction lost a value
            /properties/auth       | required                 | [secretName]    | spec.auth requires another field
            /properties/nodes      | maximum                  | 5000            |
            /properties            | added                    | {type: string}  |
            """)
    void onlyChangesThatHurtExistingResourcesAreBreaks(String place, String key, String value, String expected)
            throws IOException {
        JsonNode released = CrdGeneration.YAML.readTree(
                Path.of("../released/0.1.0" + Admission.CRD).toFile());
        JsonNode changed = released.deepCopy();
        var object = changed.withObject("/spec/versions/0/schema/openAPIV3Schema/properties/spec" + place);
        if (value == null) {
            object.remove(key);
        } else {
            object.set(key, CrdGeneration.YAML.readTree(value));
        }
        assertThat(String.join("", Compatibility.breaks(released, changed)))
                .isEqualTo(expected == null ? "" : "v1alpha1." + expected);
    }
}

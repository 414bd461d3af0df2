package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.fabric8.kubernetes.api.model.PodSpec;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Additions to each pod. {@code spec} stays JSON, so that one resource with a bad value deep inside cannot stop the
 * operator from reading all the others.
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record PodTemplate(
        @JsonPropertyDescription("Labels and annotations for each pod.") @Nullable
        Metadata metadata,

        @JsonPropertyDescription("Part of a pod's spec: tolerations, affinity, sidecars and so on.")
        @SchemaFrom(type = PodSpec.class)
        @Nullable
        ObjectNode spec) {

    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record Metadata(
            @JsonPropertyDescription("Labels for each pod.") @Nullable
            Map<String, String> labels,

            @JsonPropertyDescription("Annotations for each pod.") @Nullable
            Map<String, String> annotations) {}
}

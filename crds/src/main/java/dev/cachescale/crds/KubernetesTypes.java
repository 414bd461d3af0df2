package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonAnySetter;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks JSON against one of Kubernetes' own types, for the parts that the CRD's schema leaves open to stay small. */
final class KubernetesTypes {
    private static final ObjectMapper STRICT = new ObjectMapper().setAnnotationIntrospector(new NoCatchAll());

    private KubernetesTypes() {}

    /** The first problem, if there is one. */
    static List<Problem> check(JsonNode value, Class<?> type, String path) {
        try {
            STRICT.treeToValue(value, type);
            return List.of();
        } catch (JsonMappingException e) {
            StringBuilder field = new StringBuilder(path);
            e.getPath()
                    .forEach(step -> field.append(
                            step.getFieldName() == null ? "[" + step.getIndex() + "]" : "." + step.getFieldName()));
            String cause = e instanceof UnrecognizedPropertyException
                    ? "unknown field"
                    : "has a value of the wrong type or range";
            return List.of(new Problem(field.toString(), cause));
        } catch (JsonProcessingException e) {
            return List.of(new Problem(path, e.getOriginalMessage()));
        }
    }

    /** fabric8's types take in any unknown field through a {@link JsonAnySetter}; this hides it. */
    private static final class NoCatchAll extends JacksonAnnotationIntrospector {
        private static final long serialVersionUID = 1;

        @Override
        public @Nullable Boolean hasAnySetter(Annotated member) {
            return null;
        }
    }
}

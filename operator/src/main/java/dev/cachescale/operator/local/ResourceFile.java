package dev.cachescale.operator.local;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.MappingIterator;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.InvalidResourceException;
import dev.cachescale.crds.Problem;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.reader.UnicodeReader;

/**
 * Reads CacheClusters as kubectl does: YAML 1.1 with anchors and merges, or JSON; UTF-8, or UTF-16 with a byte-order
 * mark; any number of documents and {@code List}s. Other kinds of resource are skipped.
 */
public final class ResourceFile {
    private static final int MAX_BYTES = 3 << 20;
    private static final String KIND = "CacheCluster";

    private final ObjectMapper json = new ObjectMapper().enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION);
    private final Admission admission = new Admission();

    /** A file's bytes. It may be no larger than a request to the API server. */
    public static byte[] bytesOf(Path file) throws IOException {
        if (Files.isDirectory(file)) {
            throw new IOException(file + " is a directory; name a file in it");
        }
        try (InputStream in = Files.newInputStream(file)) {
            return bytesOf(in, file.toString());
        }
    }

    public static byte[] bytesOf(InputStream in, String name) throws IOException {
        byte[] bytes = in.readNBytes(MAX_BYTES + 1);
        if (bytes.length > MAX_BYTES) {
            throw new IOException(name + " is larger than 3Mi, which is too large for a resource");
        }
        return bytes;
    }

    /** At least one, each with its defaults. */
    public List<CacheCluster> readAll(byte[] content) throws InvalidResourceException {
        List<JsonNode> documents = documents(content).stream()
                .flatMap(document -> document.path("kind").asText().endsWith("List")
                        ? document.path("items").valueStream()
                        : List.of(document).stream())
                .filter(document -> !document.isNull() && !isOfAnotherKind(document))
                .toList();
        if (documents.isEmpty()) {
            throw refusal("kind", "the file holds no " + KIND);
        }
        List<CacheCluster> clusters = new ArrayList<>();
        List<Problem> problems = new ArrayList<>();
        for (JsonNode document : documents) {
            try {
                clusters.add(admission.admit(document));
            } catch (InvalidResourceException e) {
                String which = documents.size() == 1
                        ? ""
                        : document.at("/metadata/name").asText("(no name)") + ": ";
                e.problems().forEach(problem -> problems.add(new Problem(which + problem.field(), problem.cause())));
            }
        }
        if (!problems.isEmpty()) {
            throw new InvalidResourceException(problems);
        }
        return clusters;
    }

    public CacheCluster readOne(byte[] content) throws InvalidResourceException {
        List<CacheCluster> clusters = readAll(content);
        if (clusters.size() > 1) {
            throw refusal("kind", "the file holds " + clusters.size() + " CacheClusters; give each a file of its own");
        }
        return clusters.get(0);
    }

    /** A document with our group or our kind is never skipped, so that a typo in the other field gets an error. */
    private static boolean isOfAnotherKind(JsonNode document) {
        return document.hasNonNull("kind")
                && !document.path("kind").asText().equalsIgnoreCase(KIND)
                && !document.path("apiVersion").asText().startsWith("cachescale.dev");
    }

    private List<JsonNode> documents(byte[] content) throws InvalidResourceException {
        try (UnicodeReader decoder = new UnicodeReader(new ByteArrayInputStream(content))) {
            StringWriter text = new StringWriter();
            decoder.transferTo(text);
            return parse(text.toString());
        } catch (CharacterCodingException e) {
            throw refusal("encoding", "the file is not UTF-8, nor UTF-16 with a byte-order mark; save it as UTF-8");
        } catch (JsonProcessingException e) {
            JsonLocation at = e.getLocation();
            throw refusal(
                    at == null ? "document" : place(at.getLineNr(), at.getColumnNr()),
                    "bad JSON: " + e.getOriginalMessage().replaceAll(" \\((start marker|for \\w+ starting) at .*", ""));
        } catch (MarkedYAMLException e) {
            throw refusal(
                    place(e.getProblemMark().getLine() + 1, e.getProblemMark().getColumn() + 1),
                    "bad YAML: " + e.getProblem());
        } catch (YAMLException | IOException | IllegalArgumentException e) {
            throw refusal("document", "cannot be read: " + e.getMessage());
        }
    }

    /** What starts with a brace is JSON, unless it is YAML's flow style. */
    private List<JsonNode> parse(String text) throws IOException {
        if (!text.stripLeading().startsWith("{")) {
            return parseYaml(text);
        }
        try (JsonParser parser = json.createParser(text);
                MappingIterator<JsonNode> values =
                        json.readerFor(JsonNode.class).readValues(parser)) {
            return values.readAll();
        } catch (JsonProcessingException notJson) {
            try {
                return parseYaml(text);
            } catch (YAMLException notYaml) {
                throw notJson;
            }
        }
    }

    private List<JsonNode> parseYaml(String text) {
        LoaderOptions options = new LoaderOptions();
        options.setAllowDuplicateKeys(false);
        List<JsonNode> documents = new ArrayList<>();
        for (Object document : new Yaml(new JsonValues(options)).loadAll(text)) {
            documents.add(json.valueToTree(document));
        }
        return documents;
    }

    private static String place(int line, int column) {
        return "line " + line + ", column " + column;
    }

    private static InvalidResourceException refusal(String where, String cause) {
        return new InvalidResourceException(List.of(new Problem(where, cause)));
    }

    /** Builds only what JSON can hold: a date stays text, and nothing may contain itself. */
    private static final class JsonValues extends SafeConstructor {
        JsonValues(LoaderOptions options) {
            super(options);
            yamlConstructors.put(Tag.TIMESTAMP, new ConstructYamlStr());
        }

        @Override
        protected Object constructObject(Node node) {
            if (node.isTwoStepsConstruction()) {
                throw new YAMLException("the anchor " + node.getAnchor() + " contains itself");
            }
            return super.constructObject(node);
        }
    }
}

package dev.cachescale.operator.compatibility;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/** Reads the files that were recorded from a release, under {@code released/}. */
public final class Recorded {
    /** For {@code @CsvFileSource}: the first column is each release's version. */
    public static final String RELEASES = "../released/releases.csv";

    private Recorded() {}

    public static Path file(String release, String name) {
        return Path.of("../released", release, name);
    }

    /** Without the first line, which says where the file came from. */
    public static List<String> lines(String release, String name) throws IOException {
        List<String> lines = Files.readAllLines(file(release, name));
        return lines.subList(1, lines.size());
    }

    public static byte[] bytes(String release, String name) throws IOException {
        return HexFormat.of().parseHex(String.join("", lines(release, name)));
    }

    public static Map<String, JsonNode> leaves(String json) throws IOException {
        return leaves(new ObjectMapper().readTree(json));
    }

    /** The scalars and empty collections, by their JSON pointers. */
    public static Map<String, JsonNode> leaves(JsonNode tree) {
        Map<String, JsonNode> leaves = new HashMap<>();
        collect(JsonPointer.empty(), tree, leaves);
        return leaves;
    }

    private static void collect(JsonPointer at, JsonNode node, Map<String, JsonNode> leaves) {
        if (node.isEmpty()) {
            leaves.put(at.toString(), node);
        }
        node.properties().forEach(field -> collect(at.appendProperty(field.getKey()), field.getValue(), leaves));
        for (int index = 0; node.isArray() && index < node.size(); index++) {
            collect(at.appendIndex(index), node.get(index), leaves);
        }
    }
}

package dev.cachescale.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
    private static final Path SOURCES = Path.of("src/main/java");

    /** The build compares only the client's jar with the release, so a protocol type in its API would go unchecked. */
    @Test
    void noSignatureNamesATypeOfTheProtocol() throws IOException, ClassNotFoundException {
        List<String> signatures = new ArrayList<>();
        try (Stream<Path> files = Files.walk(SOURCES)) {
            for (Path file : files.toList()) {
                String name = SOURCES.relativize(file).toString().replaceAll("[/\\\\]", ".");
                if (name.endsWith(".java") && !name.endsWith("package-info.java")) {
                    collect(Class.forName(name.substring(0, name.lastIndexOf('.'))), signatures);
                }
            }
        }

        assertThat(signatures)
                .anyMatch(signature -> signature.contains("CacheScaleClient$Builder.connect()"))
                .noneMatch(signature -> signature.contains("dev.cachescale.protocol"));
    }

    private static void collect(Class<?> type, List<String> signatures) {
        if (!Modifier.isPublic(type.getModifiers())) {
            return;
        }
        Stream.of(type.getMethods()).forEach(method -> signatures.add(method.toGenericString()));
        Stream.of(type.getConstructors()).forEach(constructor -> signatures.add(constructor.toGenericString()));
        Stream.of(type.getFields()).forEach(field -> signatures.add(field.toGenericString()));
        for (Class<?> nested : type.getDeclaredClasses()) {
            collect(nested, signatures);
        }
    }
}

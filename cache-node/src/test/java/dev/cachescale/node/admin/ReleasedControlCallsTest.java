package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import dev.cachescale.node.lease.LeaseAnswer;
import dev.cachescale.node.lease.LeaseRequest;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import io.vertx.core.MultiMap;
import io.vertx.core.buffer.Buffer;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** The node's side of the control calls, against the messages that each release wrote. */
class ReleasedControlCallsTest {
    private static final Map<String, Class<?>> MESSAGES = Map.of(
            "sync", Sync.class,
            "report", NodeReport.class,
            "lease-request", LeaseRequest.class,
            "lease-answer", LeaseAnswer.class);

    private final SignedJson json = new SignedJson("token");

    @ParameterizedTest
    @CsvFileSource(files = "../released/releases.csv")
    void aReleasedMessageIsAcceptedAndWrittenBackWithEveryField(String release) throws IOException {
        for (var message : MESSAGES.entrySet()) {
            List<String> lines = Files.readAllLines(file(release, message.getKey()));
            assertThat(lines).hasSizeGreaterThan(2);
            for (int line = 1; line < lines.size(); line += 2) {
                String body = lines.get(line + 1);
                MultiMap headers = MultiMap.caseInsensitiveMultiMap().add("CacheScale-Signature", lines.get(line));

                Object read = json.read(Buffer.buffer(body), headers, message.getValue());

                assertThat(read).as("a signed %s", message.getKey()).isNotNull();
                assertThat(values(json.write(read, headers).toString())).containsAllEntriesOf(values(body));
            }
        }
    }

    /** A release fails to read a whole message in which a field that it knows has a constant that it does not. */
    @ParameterizedTest
    @CsvFileSource(files = "../released/releases.csv")
    void noReleasedFieldCanHoldAConstantThatTheReleaseLacks(String release) throws IOException {
        for (var message : MESSAGES.entrySet()) {
            String recorded = Files.readString(file(release, message.getKey()));

            assertThat(constants(message.getValue(), recorded))
                    .isNotEmpty()
                    .allSatisfy(constant -> assertThat(recorded).contains("\"" + constant + "\""));
        }
    }

    @Test
    void thePathsOfTheHttpPortStay() {
        assertThat(List.of(
                        Sync.PATH,
                        LeaseRequest.PATH,
                        NodeEnvironment.LIVE_PATH,
                        NodeEnvironment.READY_PATH,
                        NodeEnvironment.METRICS_PATH))
                .containsExactly("/sync", "/lease", "/health/live", "/health/ready", "/metrics");
    }

    private static Path file(String release, String message) {
        return Path.of("../released", release, "control", message + ".txt");
    }

    private static Stream<Object> constants(Type type, String recorded) {
        if (type instanceof ParameterizedType generic) {
            return Arrays.stream(generic.getActualTypeArguments()).flatMap(part -> constants(part, recorded));
        }
        Class<?> plain = (Class<?>) type;
        if (plain.isRecord()) {
            return Arrays.stream(plain.getRecordComponents())
                    .filter(field -> recorded.contains("\"" + field.getName() + "\":"))
                    .flatMap(field -> constants(field.getGenericType(), recorded));
        }
        return plain.isEnum() ? Arrays.stream((Object[]) plain.getEnumConstants()) : Stream.empty();
    }

    /** Each value's kind and text, by its JSON pointer. */
    private static Map<String, String> values(String text) throws IOException {
        Map<String, String> values = new HashMap<>();
        try (JsonParser parser = new JsonFactory().createParser(text)) {
            while (parser.nextToken() != null) {
                values.put(
                        parser.getParsingContext().pathAsPointer().toString(),
                        parser.currentToken() + parser.getText());
            }
        }
        return values;
    }
}

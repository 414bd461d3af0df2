package dev.cachescale.tools.load;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.cachescale.operator.cli.Conventions;
import dev.cachescale.tools.resp.FaultyServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

class LoadCommandTest {
    private static final String TRACE = "é\nb\né\nc\nb\n".repeat(40);

    @AutoClose
    private final FaultyServer server = new FaultyServer();

    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    @TempDir
    Path folder;

    LoadCommandTest() throws IOException {}

    static Stream<byte[]> traces() throws IOException {
        return Stream.of(
                TRACE.getBytes(UTF_8),
                ("\uFEFF" + TRACE.replace("\n", "\r\n\r\n")).getBytes(UTF_8),
                TRACE.getBytes(UTF_16),
                gzipped());
    }

    @ParameterizedTest
    @MethodSource("traces")
    void missesEachKeyOfATraceOnceThoughConnectionsEnd(byte[] trace) throws IOException {
        server.inject(FaultyServer.Fault.CLOSES_BEFORE_EXECUTING);

        assertThat(load("--trace", file(trace), "--connections", "1", "--json")).isZero();

        Totals totals = new ObjectMapper().readValue(out.toString(), Totals.class);
        assertThat(totals.misses()).isEqualTo(3);
        assertThat(totals.hits()).isEqualTo(197);
        assertThat(totals.requests()).isEqualTo(203);
        assertThat(totals.resent()).isPositive();
    }

    @Test
    void keepsToItsRate() throws IOException {
        assertThat(load("--trace", file(gzipped()), "--rate", "1000", "--json")).isZero();

        assertThat(new ObjectMapper().readValue(out.toString(), Totals.class).seconds())
                .isGreaterThan(0.19);
    }

    @Test
    void namesATraceThatIsCutShort() throws IOException {
        String trace = file(Arrays.copyOf(gzipped(), 20));

        assertThat(load("--trace", trace)).isEqualTo(1);
        assertThat(err.toString()).contains(trace, "Unexpected end").doesNotContain("Exception");
    }

    @Test
    void namesABadOption() {
        assertThat(load("--pipeline", "0")).isEqualTo(2);
        assertThat(load("--duration", "soon")).isEqualTo(2);
        assertThat(err.toString()).contains("--pipeline must be from 1 to 1024", "'soon' is not a duration");
    }

    @Test
    void zipfFavoursTheFirstKey() {
        KeySequence keys = KeySequence.zipf(1000, 1, 1);

        // The thousandth harmonic number is 7.49.
        assertThat(Stream.generate(keys::next)
                        .limit(7490)
                        .filter("key:1"::equals)
                        .count())
                .isBetween(900L, 1100L);
    }

    private static byte[] gzipped() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (OutputStream gzip = new GZIPOutputStream(bytes)) {
            gzip.write(TRACE.getBytes(UTF_8));
        }
        return bytes.toByteArray();
    }

    private String file(byte[] content) throws IOException {
        return Files.write(folder.resolve("trace"), content).toString();
    }

    private int load(String... options) {
        List<String> args = new ArrayList<>(
                List.of("--port", Integer.toString(server.target().port())));
        args.addAll(List.of(options));
        return Conventions.applyTo(new CommandLine(new LoadCommand()))
                .setOut(new PrintWriter(out, true))
                .setErr(new PrintWriter(err, true))
                .execute(args.toArray(String[]::new));
    }
}

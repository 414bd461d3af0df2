package dev.cachescale.tools.simulate.autoscale;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPOutputStream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class AutoscaleCommandTest {
    @TempDir
    Path folder;

    @Test
    void printsBothResultsAsJsonAndDrawsThem() throws Exception {
        Path file = folder.resolve("load");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
            out.write("minute,requests\n0,25000\n1,25000\n2,25000\n3,25000\n".getBytes(UTF_8));
        }
        Path plot = folder.resolve("plot.svg");
        StringWriter out = new StringWriter();

        int exit = new CommandLine(new AutoscaleCommand())
                .setOut(new PrintWriter(out))
                .execute(file.toString(), "--json", "--plot", plot.toString());

        assertThat(exit).isZero();
        JsonNode json = new ObjectMapper().readTree(out.toString());
        assertThat(json.get("ours"))
                .isEqualTo(json.get("hpa"))
                .hasToString("{\"overloadedMinutes\":3,\"nodeHours\":0.23,\"actions\":1}");
        var svg = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(plot.toFile());
        assertThat(svg.getElementsByTagName("circle").getLength()).isEqualTo(6);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "minute_utc,requests\n2024-05-01T11:59,7\n2024-05-01T12:00,4200\n",
                "\uFEFFLoad in May 2024\r\n\r\ntime;count\r\n01.05.2024 11:59;7,0\r\n01.05.2024 12:00;4 200\r\n;\r\n",
                "Requests\tsite\ttime\n7\ta\t11:59:00\n\"4200\"\ta\t12:00:00",
                "1714564740,7\n1714564800,4.2e3\n",
                "7\n4200\n"
            })
    void readsTheUsualFormsAlike(String text) throws IOException {
        assertThat(Trace.read(write(text.getBytes(UTF_8))).requests()).containsExactly(7.0, 4200.0);
        assertThat(Trace.read(write(text.getBytes(UTF_16))).requests()).containsExactly(7.0, 4200.0);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '>',
            value = {
                "minute,requests > has no rows of requests",
                "t,requests/1,5/2,many > line 3: \"many\" is not a count",
                "t,requests/1,5//2,-5 > line 4: \"-5\" is not a count",
                "t,requests/1,5/2, > line 3: \"\" is not a count",
                "t,requests/12:00,/12:01,5 > line 2: \"\" is not a count",
                "t,requests/1,5/2,4,200 > line 3: it has more columns",
                "t,requests/1,5/2,4.200 > may group thousands",
                "t,requests/12:00,5/13:00,5/14:00,5 > line 3: \"13:00\" is not one minute after",
                "t,requests/12:01,5/12:00,5 > oldest first",
                "t,requests/12:00,5/Total,5 > line 3: \"Total\" is not a time",
                "a,b,c/1,2,3 > calls one of them \"requests\""
            })
    void refusesWhatItCannotReadWithTheLineAndTheCause(String lines, String cause) throws IOException {
        Path file = write(lines.replace('/', '\n').getBytes(UTF_8));

        assertThatIOException().isThrownBy(() -> Trace.read(file)).withMessageContaining(cause);
    }

    @Test
    void warnsOfAGap() throws IOException {
        Trace trace = Trace.read(write("1,5\n2,5\n3,5\n9,5\n10,5\n".getBytes(UTF_8)));

        assertThat(trace.requests()).hasSize(5);
        assertThat(trace.warnings()).singleElement().asString().contains("line 4");
    }

    private Path write(byte[] bytes) throws IOException {
        return Files.write(folder.resolve("trace.csv"), bytes);
    }
}

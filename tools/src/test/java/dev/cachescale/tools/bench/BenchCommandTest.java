package dev.cachescale.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.cli.Conventions;
import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class BenchCommandTest {
    private final StringWriter said = new StringWriter();

    @ParameterizedTest
    @CsvSource({
        "speed, the rows are throughput",
        "--rounds=0, --rounds at least 1",
        "--seconds=NaN, --seconds must be over 0",
        "--baseline=no-such-folder, no-such-folder holds no node",
        "--baseline=. memory, compares only throughput and forwarding",
        "--trace=no-such-file, cannot read the trace no-such-file"
    })
    void badInputIsRefusedBeforeAnythingRuns(String arguments, String cause) {
        assertThat(run(arguments.split(" "))).isNotZero();
        assertThat(said.toString()).contains(cause).doesNotContain("| Row");
    }

    @Test
    void theHelpDescribesEveryRow() {
        String help = new CommandLine(new BenchCommand()).getUsageMessage();
        assertThat(Row.values()).allSatisfy(row -> assertThat(help).contains("  " + row.label() + "  "));
    }

    private int run(String... arguments) {
        PrintWriter out = new PrintWriter(said, true);
        return Conventions.applyTo(new CommandLine(new BenchCommand()))
                .setOut(out)
                .setErr(out)
                .execute(arguments);
    }
}

package dev.cachescale.tools.simulate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

class PlanCommandTest {
    @Test
    void takesASmallFleetThroughItsLife() {
        StringWriter out = new StringWriter();

        int exit = new CommandLine(new SimulateCommand())
                .setOut(new PrintWriter(out))
                .execute("plan", "--nodes=8", "--partitions=256");

        assertThat(exit).isZero();
        assertThat(out.toString())
                .containsPattern("relieve hot spots +4 ")
                .containsPattern("double +8 +[1-9]")
                .containsPattern("add one node +9 +[1-9]")
                .containsPattern("remove a quarter +6 +[1-9]")
                .containsPattern("place all backups +9 +[1-9]");
    }
}

package dev.cachescale.tools.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Sample;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BaselineTest {
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aSlowerBuildShowsAsSuchWhileTheMachineDriftsWhicheverGoesFirst(boolean oursFirst) {
        AtomicInteger runs = new AtomicInteger();
        DoubleSupplier baseline = () -> 1e-6 * (1 + 0.1 * runs.getAndIncrement());
        DoubleSupplier ours = () -> 1.05 * baseline.getAsDouble();

        Baseline.Rates rates =
                oursFirst ? Baseline.alternate(ours, baseline, true) : Baseline.alternate(baseline, ours, false);

        assertThat(rates.ratio()).isCloseTo(1 / 1.05, within(1e-9));
    }

    @Test
    void aRatioIsPrintedAsTheMedianOfItsRoundsWithTheirSpread() {
        StringWriter out = new StringWriter();
        Sample ratios = Sample.of(List.of(1.2, 0.9, 0.96, 0.94), ratio -> ratio);

        new Report(new PrintWriter(out), true).add("GET", 950, "baseline", 1000, ratios, Report.Goal.NONE);

        assertThat(out.toString()).contains("| 0.950 (0.900 to 1.200) |");
    }
}

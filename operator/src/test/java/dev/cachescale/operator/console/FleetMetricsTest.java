package dev.cachescale.operator.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.compatibility.Recorded;
import dev.cachescale.operator.fleet.model.FleetOverview;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

class FleetMetricsTest {
    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void everyReleasedMetricKeepsItsNameTypeAndLabels(String release) throws IOException {
        FleetOverview fleet = Console.json().readValue("""
                {"status": {"ready": {}, "stalled": {}}, "moves": [], "totals": {}, "curve": [{}]}""", FleetOverview.class);

        String scrape = new FleetMetrics(() -> true, () -> Map.of(new FleetName("shop", "catalog"), fleet)).scrape();

        assertThat(scrape.lines()
                        .map(line ->
                                line.startsWith("# ") ? line.substring(2) : line.replaceAll("=\"[^\"]*\"| \\S+$", "")))
                .containsAll(Recorded.lines(release, "metrics/operator.txt"));
    }
}

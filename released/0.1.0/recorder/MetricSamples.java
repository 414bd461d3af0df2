package dev.cachescale.operator.console;

import dev.cachescale.operator.fleet.FleetOverview;
import java.io.IOException;
import java.util.Map;

/** The operator's metrics for one fleet. */
public final class MetricSamples {
    private MetricSamples() {}

    public static String scrape() throws IOException {
        FleetOverview fleet = Console.json().readValue("""
                {"status": {"ready": {}, "stalled": {}}, "moves": [], "totals": {}, "curve": [{}]}""", FleetOverview.class);
        return new FleetMetrics(() -> true, () -> Map.of(new FleetName("shop", "catalog"), fleet)).scrape();
    }
}

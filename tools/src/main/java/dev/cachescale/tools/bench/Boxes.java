package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.spatial.Place;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;

/** The row of the spatial cache. */
final class Boxes {
    private Boxes() {}

    static void run(Settings settings, Report report) throws IOException {
        try (BoxBenchmark benchmark = new BoxBenchmark(Place.from(settings.places()), Machine.onServerCore())) {
            for (int nodes : List.of(1, 3)) {
                BoxBenchmark.Result result = benchmark.run(nodes, settings.rounds(), settings.seconds());
                report.add(
                        "boxes of " + Math.round(result.objectsABox()) + " objects a CPU-second, " + nodes
                                + (nodes == 1 ? " node" : " nodes"),
                        result.fleet(),
                        "PostGIS",
                        result.postgis(),
                        Report.Goal.ratioAtLeast(5, result.fleet(), result.postgis()));
            }
        } catch (SQLException e) {
            throw new IOException("PostGIS failed: " + e.getMessage(), e);
        }
    }
}

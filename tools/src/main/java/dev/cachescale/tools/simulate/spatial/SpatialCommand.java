package dev.cachescale.tools.simulate.spatial;

import dev.cachescale.protocol.spatial.Foci;
import dev.cachescale.tools.spatial.Place;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Runs the {@link Experiment} for weights from 0 to 1, and prints a table. */
@Command(
        name = "spatial",
        description = "The spatial cache under queries over land and a hot spot at sea, for each anticipated weight.")
public final class SpatialCommand implements Callable<Integer> {
    private static final List<Integer> WEIGHTS = List.of(0, 25, 50, 75, 100);
    private static final int MINUTE = 60;

    @Spec
    @SuppressWarnings("NullAway.Init")
    private CommandSpec spec;

    @Option(names = "--nodes", description = "Default: ${DEFAULT-VALUE}.")
    private int nodes = 100;

    @Option(names = "--room-percent", description = "Of the objects, on all nodes together. Default: ${DEFAULT-VALUE}.")
    private int roomPercent = 80;

    @Option(names = "--minutes", description = "Measured after a first minute from empty. Default: ${DEFAULT-VALUE}.")
    private int minutes = 2;

    @Option(names = "--seed", description = "Default: ${DEFAULT-VALUE}.")
    private long seed = 1;

    @Option(
            names = "--places",
            paramLabel = "FILE",
            description = "Lines of id,lon,lat,name after a header, perhaps gzipped. Default: made-up islands.")
    private @Nullable Path places;

    @Option(names = "--picture", paramLabel = "FILE", description = "Draws the last foci there, as SVG.")
    private @Nullable Path picture;

    @Override
    public Integer call() throws IOException {
        if (nodes < 1 || nodes > 1000 || roomPercent < 1 || minutes < 1 || minutes > 600) {
            throw new ParameterException(
                    spec.commandLine(), "--nodes must be 1 to 1000, --minutes 1 to 600, and --room-percent at least 1");
        }
        Geography geography = places == null ? Geography.islands(seed) : Geography.of(Place.from(places));
        PrintWriter out = spec.commandLine().getOut();
        out.printf(
                Locale.ROOT,
                "%d nodes with room for %d%% of %,d objects. Measured for %d min after a first minute from empty.%n%n",
                nodes,
                roomPercent,
                geography.objects().size(),
                minutes);
        out.println(
                "| Weight | Hit ratio | Rows read | Against 0 | In the first minute | Statements | Evenness | Busiest node |");
        out.println(
                "|-------:|----------:|----------:|----------:|--------------------:|-----------:|---------:|-------------:|");
        Map<String, Foci> panels = new LinkedHashMap<>();
        List<Experiment.Result> loadAlone = List.of();
        for (int weight : WEIGHTS) {
            try (Experiment experiment = new Experiment(geography, nodes, roomPercent, weight / 100.0, seed)) {
                List<Experiment.Result> results = List.of(experiment.run(MINUTE), experiment.run(minutes * MINUTE));
                loadAlone = weight == 0 ? results : loadAlone;
                print(out, weight, results, loadAlone);
                if (weight % 50 == 0) {
                    panels.put("weightPercent: " + weight, experiment.foci());
                }
            }
        }
        if (picture != null) {
            Files.writeString(picture, FociPicture.of(geography, panels));
        }
        return 0;
    }

    private static void print(
            PrintWriter out, int weight, List<Experiment.Result> results, List<Experiment.Result> loadAlone) {
        Experiment.Result later = results.get(1);
        out.printf(
                Locale.ROOT,
                "| %5d%% | %9.3f | %,9d | %+8.0f%% | %+18.0f%% | %,10d | %8.2f | %11.1fx |%n",
                weight,
                later.hitRatio(),
                later.rowsRead(),
                change(later, loadAlone.get(1)),
                change(results.get(0), loadAlone.get(0)),
                later.statements(),
                later.evenness(),
                later.busiest());
        out.flush();
    }

    private static double change(Experiment.Result result, Experiment.Result base) {
        return 100.0 * (result.rowsRead() - base.rowsRead()) / Math.max(1, base.rowsRead());
    }
}

import dev.cachescale.client.CacheScaleClient;
import dev.cachescale.client.ScriptedNode;
import dev.cachescale.client.hibernate.HibernateTranscript;
import dev.cachescale.node.admin.NodeSamples;
import dev.cachescale.operator.console.MetricSamples;
import dev.cachescale.operator.fleet.StateSamples;
import dev.cachescale.tools.CommandList;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** Writes all of a release's folder but the peer scripts. Its arguments are the folder, and the first line of each file. */
public final class Recorder {
    private final Path folder;
    private final String origin;

    private Recorder(Path folder, String origin) {
        this.folder = folder;
        this.origin = origin;
    }

    public static void main(String[] args) throws Exception {
        new Recorder(Path.of(args[0]), args[1]).record();
        System.exit(0);
    }

    private void record() throws Exception {
        for (var call : NodeSamples.controlCalls().entrySet()) {
            write(
                    "control/" + call.getKey() + ".txt",
                    "Each message: its signature with the token \"token\", and its body.",
                    call.getValue());
        }
        write("metrics/node.txt", "A scrape without its values.", names(NodeSamples.scrape()));
        write("metrics/operator.txt", "A scrape without its values.", names(MetricSamples.scrape()));
        write("metrics/client.txt", "Micrometer's name, type and tags.", clientMeters());
        write("stored-table.txt", "The value in the ConfigMap NAME-routing.", hex(StateSamples.stored(4)));
        write("stored-table-deflated.txt", "The same with 512 partitions.", hex(StateSamples.stored(512)));
        write("internal-secret.txt", "The data of the Secret NAME-internal.", OperatorSamples.secret());
        write(
                "objects.txt",
                "The names, labels and revisions by which a fleet's objects are recognised, for the spec in internal-secret.txt.",
                OperatorSamples.pods());
        write(
                "client/fleet-map.txt",
                "The reply to CACHESCALE TABLE.",
                hex(MapSamples.fleet().encode()));
        write(
                "client/copy-map.txt",
                "The reply to CACHESCALE COPIES.",
                hex(MapSamples.copies().encode()));
        write(
                "client/routes.txt",
                "By these maps: a key, the client's site, the key's owner, and where reads go.",
                MapSamples.routes());
        write(
                "client/hibernate.txt",
                "A miss, a load, a write, an emptied region, a hit, and keys.",
                HibernateTranscript.lines());
        write(
                "launcher/operator.txt",
                "The operator's commands.",
                CommandList.of("dev.cachescale.operator.cli.Main$Commands"));
        write("launcher/tools.txt", "The tools' commands.", CommandList.of("dev.cachescale.e2e.Tools"));
    }

    private static List<String> clientMeters() throws IOException {
        SimpleMeterRegistry meters = new SimpleMeterRegistry();
        try (ScriptedNode node = new ScriptedNode()) {
            CacheScaleClient.to("127.0.0.1")
                    .port(node.port())
                    .metrics(meters)
                    .connect()
                    .close();
        }
        return meters.getMeters().stream()
                .map(meter -> meter.getId().getName() + " " + meter.getId().getType() + " "
                        + meter.getId().getTags())
                .sorted()
                .toList();
    }

    private static List<String> names(String scrape) {
        return scrape.lines()
                .filter(line -> !line.startsWith("# HELP"))
                .map(line -> line.startsWith("# ") ? line.substring(2) : line.replaceAll("=\"[^\"]*\"| \\S+$", ""))
                .distinct()
                .toList();
    }

    private static List<String> hex(byte[] bytes) {
        return List.of(HexFormat.of().formatHex(bytes).split("(?<=\\G.{96})"));
    }

    private void write(String name, String about, List<String> lines) throws IOException {
        List<String> all = new ArrayList<>(List.of(origin + " " + about));
        all.addAll(lines);
        Files.createDirectories(folder.resolve(name).getParent());
        Files.write(folder.resolve(name), all);
    }
}

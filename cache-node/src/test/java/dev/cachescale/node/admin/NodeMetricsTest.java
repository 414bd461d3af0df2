package dev.cachescale.node.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.Vertx;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

class NodeMetricsTest {
    /** Spelt out, because these are the names that a released operator starts a node with. */
    private static final Map<String, String> ENVIRONMENT = Map.of(
            "CACHESCALE_CLUSTER_UID", "uid",
            "CACHESCALE_TOKEN", "token",
            "CACHESCALE_MEMORY", "67108864",
            "CACHESCALE_PARTITIONS", "16",
            "CACHESCALE_SPATIAL", "v1,places,id,geom,-180.0,-90.0,180.0,90.0,25,3600000,1000",
            "CACHESCALE_SPATIAL_URI", "postgresql://never-opened@127.0.0.1:1/places");

    @ParameterizedTest
    @CsvFileSource(files = "../released/releases.csv")
    void everyReleasedMetricKeepsItsNameTypeAndLabels(String release) throws IOException {
        List<String> released = Files.readAllLines(Path.of("../released", release, "metrics/node.txt"));
        Vertx vertx = Vertx.vertx();
        try (NodeServer unopened = new NodeServer(NodeConfig.of(ENVIRONMENT), vertx, bug -> {})) {
            String scrape = new NodeMetrics(unopened.node()).get();

            assertThat(scrape.lines()
                            .map(line -> line.startsWith("# ")
                                    ? line.substring(2)
                                    : line.replaceAll("=\"[^\"]*\"| \\S+$", "")))
                    .containsAll(released.subList(1, released.size()));
        } finally {
            vertx.close().toCompletionStage().toCompletableFuture().join();
        }
    }
}

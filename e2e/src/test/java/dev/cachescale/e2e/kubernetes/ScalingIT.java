package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.check.Promise;
import io.fabric8.kubernetes.api.model.Event;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

@OnKubernetes
class ScalingIT {
    /** The fleet and the Job of the README's tour. */
    private static final Path TOUR = Path.of("../deploy/tour");

    @Test
    void aFleetGrowsAndShrinksWithLoadThenScalesByHandAndGoesWithoutATrace(Cluster cluster) throws IOException {
        String load = Files.readString(TOUR.resolve("load.yaml"))
                .replace("localhost/cachescale:0.1.0", Cluster.setting("E2E_IMAGE"))
                .replace("--duration=3m", "--duration=10m");
        try (Fleet fleet = Fleet.named(cluster, "elastic")) {
            cluster.apply(fleet.namespace(), Files.readString(TOUR.resolve("fleet.yaml")));
            fleet.awaitReady();
            fleet.awaitSettled(2);
            assertThat(fleet.kubectl("get", "cc"))
                    .containsPattern("NAME +READY +NODES +DESIRED +MEMORY +STATE +AGE\nelastic +True +2 +2 +32Mi");

            fleet.keeps(Promise.PLANNED_CHANGE, () -> {
                cluster.apply(fleet.namespace(), load);
                fleet.awaitSettled(4);
                fleet.kubectl("delete", "job", "load");
                fleet.awaitSettled(2);
                assertThat(fleet.resource().getMetadata().getGeneration())
                        .as("the spec is the user's")
                        .isOne();
                assertThat(fleet.events())
                        .extracting(Event::getMessage)
                        .anyMatch(message -> message.contains("network"));

                fleet.patch("'autoscaling': null");
                fleet.kubectl("scale", "cc/elastic", "--replicas=3");
                fleet.awaitSettled(3);
                fleet.kubectl("scale", "cc/elastic", "--replicas=1");
                fleet.awaitSettled(1);
            });

            fleet.kubectl("delete", "cc", "elastic");
            await("all that it owned to go")
                    .untilAsserted(() -> assertThat(fleet.kubectl(
                                    "get",
                                    "pods,services,secrets,configmaps,pdb",
                                    "-l",
                                    "cachescale.dev/cluster",
                                    "-o",
                                    "name"))
                            .isEmpty());
        }
    }
}

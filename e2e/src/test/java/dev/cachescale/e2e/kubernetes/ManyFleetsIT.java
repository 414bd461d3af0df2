package dev.cachescale.e2e.kubernetes;

import static dev.cachescale.e2e.kubernetes.Cluster.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@OnKubernetes
@Tag("long")
@Isolated("needs the whole machine")
class ManyFleetsIT {
    private static final int FLEETS = 50;
    private static final int AT_ONCE = 10;
    private static final String SPEC =
            "nodes: 1, capacity: {memory: 32Mi, cpu: 10m}, partitions: 64, " + Fleet.KILLABLE;

    @Test
    void fiftyFleetsRunUnderOneOperatorAndOneThatHangsHoldsUpNoOther(Cluster cluster) {
        try (Fleet first = Fleet.named(cluster, "many")) {
            List<Fleet> fleets = IntStream.range(0, FLEETS)
                    .mapToObj(i -> new Fleet(cluster, first.namespace(), "many-" + i))
                    .toList();
            for (int from = 0; from < FLEETS; from += AT_ONCE) {
                cluster.apply(
                        first.namespace(),
                        fleets.subList(from, from + AT_ONCE).stream()
                                .map(fleet -> fleet.manifest(SPEC))
                                .collect(Collectors.joining("\n---\n")));
                first.kubectl("wait", "--for=condition=Ready", "cc", "--all", "--timeout=5m");
            }

            Fleet hung = fleets.get(0);
            var frozen = hung.pods().get(0);
            cluster.signal(frozen, "STOP");
            hung.kubectl("scale", "cc/" + hung.name(), "--replicas=2");
            await("the operator to take up the frozen fleet")
                    .until(() -> hung.holds("Reconciling")
                            .or(() -> hung.holds("Stalled"))
                            .isPresent());
            List<Fleet> others = fleets.subList(1, 3);
            others.forEach(fleet -> fleet.kubectl("scale", "cc/" + fleet.name(), "--replicas=2"));
            others.forEach(fleet -> fleet.awaitSettled(2));
            assertThat(hung.holds("Ready"))
                    .as("the frozen fleet is still stuck when the others have grown")
                    .isEmpty();

            for (Fleet fleet : fleets.subList(1, FLEETS)) {
                assertThat(Connection.once(fleet.service(), "SET", "name", fleet.name(), "GET"))
                        .isEqualTo(new Reply.Nil());
            }
            assertThat(cluster.operators())
                    .extracting(
                            pod -> pod.getStatus().getContainerStatuses().get(0).getRestartCount())
                    .containsOnly(0);
            first.kubectl("delete", "cc", "--all");
            await("the pods to go")
                    .until(() -> first.kubectl("get", "pods", "-o=name").isEmpty());
        }
    }
}

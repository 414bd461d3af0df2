package dev.cachescale.operator.kubernetes.informer;

import static dev.cachescale.operator.spec.Specs.parse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.kubernetes.objects.HostFacts;
import io.fabric8.kubernetes.api.model.Node;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DeletedPodsTest {
    private long now;
    private final DeletedPods deletedPods = new DeletedPods(() -> now);

    private void delete(String status) {
        deletedPods.record(
                parse(
                        "{metadata: {namespace: n, name: p}, spec: {nodeName: h, terminationGracePeriodSeconds: 100}, status: {"
                                + status + "}}",
                        Pod.class),
                false);
    }

    private boolean outwaitedAt(int second, String ready, int sinceYear) {
        now = Duration.ofSeconds(second).toNanos();
        Node host = parse(
                "{status: {conditions: [{type: Ready, status: '%s', lastTransitionTime: '%d-01-01T00:00:00Z'}]}}"
                        .formatted(ready, sinceYear),
                Node.class);
        return deletedPods.hostReadyLongEnough("n", "p", new HostFacts(host), Duration.ZERO);
    }

    @Test
    void aPodThatTheKubeletFinishedHasEnded() {
        delete("phase: Succeeded, containerStatuses: [{name: node, state: {terminated: {exitCode: 0}}}]");
        assertThat(deletedPods.seenToEnd("n", "p")).isTrue();
    }

    @Test
    void aForceDeletedPodMayRunUntilItsHostHasStayedReadyThroughTheGracePeriod() {
        delete("phase: Running, containerStatuses: [{name: node, state: {running: {}}}]");
        assertThat(deletedPods.seenToEnd("n", "p")).isFalse();
        assertThat(outwaitedAt(0, "True", 2020)).isFalse();
        assertThat(outwaitedAt(100, "True", 2020)).isFalse();
        assertThat(outwaitedAt(200, "Unknown", 2021)).isFalse();
        assertThat(outwaitedAt(400, "Unknown", 2021)).isFalse();
        assertThat(outwaitedAt(500, "True", 2022)).isFalse();
        assertThat(outwaitedAt(610, "True", 2022)).isTrue();
    }
}

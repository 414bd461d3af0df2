package dev.cachescale.operator.kubernetes.objects;

import static dev.cachescale.operator.spec.Specs.parse;
import static dev.cachescale.operator.spec.Specs.spec;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.port.Platform.Placement;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.spec.NodePool;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Node;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PodsTest {
    private static final NodePods PODS = new NodePods(new Owner("shop", "catalog", "u1"), "operator:1");

    private static Pod pod(String fields, Placement placement) {
        return PODS.pod("catalog-1", NodePool.all(spec(fields)).get(0), placement);
    }

    private static Instance instance(String status) {
        Pod pod = pod("", Placement.ANYWHERE);
        pod.setStatus(parse("{" + status + "}", PodStatus.class));
        return new PodFacts(pod).instance(null, "zone");
    }

    @Test
    void aLargeNodeGetsALargerHeapInsideItsLimit() {
        Container node = pod("capacity: {memory: 16Gi}", new Placement("", ""))
                .getSpec()
                .getContainers()
                .get(0);
        assertThat(node.getCommand()).contains("-Xmx216m");
        assertThat(node.getResources().getLimits().get("memory")).hasToString("18778Mi");
    }

    @Test
    void aTemplateAddsToThePodAndTakesNothingAway() {
        Pod pod = pod("""
                podTemplate: {metadata: {labels: {team: a}}, spec: {nodeSelector: {disk: ssd}, containers: [
                  {name: exporter, image: e}, {name: node, env: [{name: TZ, value: UTC}], resources: {limits: {cpu: 2}}}]}}""", new Placement("west", ""));
        Container node = pod.getSpec().getContainers().get(0);
        assertThat(pod.getSpec().getContainers()).extracting(Container::getName).containsExactly("node", "exporter");
        assertThat(node.getEnv()).extracting("name").contains("TZ", "CACHESCALE_TOKEN");
        assertThat(node.getResources().getLimits()).containsOnlyKeys("cpu", "memory");
        assertThat(pod.getMetadata().getLabels()).containsKeys("team", Owner.CLUSTER);
        assertThat(pod.getSpec().getNodeSelector())
                .containsEntry("disk", "ssd")
                .containsEntry("topology.kubernetes.io/zone", "west");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            true  | phase: Failed, containerStatuses: [{name: node, state: {terminated: {exitCode: 137}}}]
            true  | phase: Failed, reason: OutOfmemory
            false | phase: Running, containerStatuses: [{name: node, state: {terminated: {exitCode: 137}}}]
            false | phase: Failed, containerStatuses: [{name: node, state: {running: {}}}]
            false | phase: Failed, conditions: [{type: DisruptionTarget, reason: DeletionByPodGC}]
            """)
    void onlyTheKubeletsLastWordEndsAnInstance(boolean ended, String status) {
        assertThat(instance(status).ended()).isEqualTo(ended);
    }

    @Test
    void aPodWhoseSidecarCannotStartIsGivenNoData() {
        String status =
                "podIP: 'fd00::1', containerStatuses: [{name: proxy, state: %s}, {name: node, state: {running: {}}}]";
        assertThat(instance(status.formatted("{running: {}}")).endpoint().address())
                .isEqualTo("fd00::1");
        Instance stuck = instance(status.formatted("{waiting: {reason: ErrImagePull, message: no such image}}"));
        assertThat(stuck.endpoint()).isNull();
        assertThat(stuck.problem()).isEqualTo("container proxy: ErrImagePull: no such image");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            false | priorityClassName: high
            true  | tolerations: [{key: team, value: a}]
            false | tolerations: [{key: team, value: b}]
            true  | tolerations: [{operator: Exists}], nodeSelector: {cores: "8"}
            false | tolerations: [{operator: Exists}], nodeSelector: {cores: "4"}
            true  | tolerations: [{operator: Exists}], affinity: {nodeAffinity: {REQUIRED: {nodeSelectorTerms: [{matchExpressions: [{key: cores, operator: Gt, values: ["4"]}]}]}}}
            false | tolerations: [{operator: Exists}], affinity: {nodeAffinity: {REQUIRED: {nodeSelectorTerms: [{matchExpressions: [{key: gpu, operator: Exists}]}]}}}
            false | tolerations: [{operator: Exists}], affinity: {podAntiAffinity: {REQUIRED: [{topologyKey: zone}]}}
            """)
    void aHostAdmitsOnlyThePodsThatTheSchedulerWouldPutThere(boolean admitted, String podSpec) {
        HostFacts host = new HostFacts(parse("""
                {metadata: {name: h, labels: {cores: "8"}}, spec: {taints: [{key: team, value: a, effect: NoSchedule}]},
                 status: {conditions: [{type: Ready, status: "True", lastTransitionTime: "2026-01-01T00:00:00Z"}]}}""", Node.class));
        Pod pod = pod(
                "podTemplate: {spec: {" + podSpec.replace("REQUIRED", "requiredDuringSchedulingIgnoredDuringExecution")
                        + "}}",
                new Placement("", "h"));
        assertThat(host.admits(pod.getSpec())).isEqualTo(admitted);
        assertThat(host.admits(HostAffinity.avoid(pod, "h").getSpec())).isFalse();
    }
}

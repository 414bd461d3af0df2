package dev.cachescale.operator.spec;

import static dev.cachescale.operator.spec.Specs.spec;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Capacity;
import dev.cachescale.operator.plan.scale.ScalingPolicy;
import dev.cachescale.protocol.Eviction;
import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.SiteLink;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FleetSpecsTest {
    private static final String FULL = """
            eviction: None, backups: 1, placement: {strategy: Consolidate}, topology: {sites: [a, b], links: [{from: a, to: b, latency: 35ms}]},
            extraPools: [{name: large, capacity: {memory: 4Gi, network: 250M, cpu: 1500m, enforceNetwork: true}}],
            autoscaling: {sizeBy: HitRatio, mode: Recommend, schedules: [{cron: "0 8 * * 1-5", duration: 10h, minNodes: 6}]}""";

    private static String revision(String fields) {
        return NodePool.all(spec(fields)).get(0).revision("operator:1");
    }

    @Test
    void everyPoolGetsItsOwnCapacityAndTheFleetsSettings() {
        FleetSpec fleet = FleetSpecs.of(7, spec(FULL), List.of("digest"), "");
        FleetSpec.Pool large = fleet.pool("large").orElseThrow();
        assertThat(large.capacity()).isEqualTo(new Capacity(4L << 30, 250_000_000, 1.5));
        assertThat(large.settings())
                .isEqualTo(new NodeSettings(
                        List.of("digest"),
                        Eviction.NONE,
                        250_000_000,
                        true,
                        80,
                        8,
                        1,
                        true,
                        new HotKeys(
                                true,
                                30_000,
                                90_000,
                                HotKeys.Placement.NEAREST,
                                List.of(new SiteLink("a", "b", 35_000)))));
        assertThat(NodePool.of(spec(FULL), "large").environment()).containsEntry("CACHESCALE_SHARDS", "2");
        assertThat(fleet.main().requests().cpu()).isEqualTo(0.1);
        assertThat(fleet.sites()).containsExactly("a", "b");
        assertThat(fleet.autoscaling().mode()).isEqualTo(ScalingPolicy.Mode.RECOMMEND);
        assertThat(fleet.autoscaling().scaleDownDelay()).isEqualTo(Duration.ofMinutes(10));
    }

    @Test
    void oneSpecAlwaysMapsToAnEqualValueSoThatTheLoopSeesNoChange() {
        assertThat(FleetSpecs.of(1, spec(FULL), List.of(), "")).isEqualTo(FleetSpecs.of(1, spec(FULL), List.of(), ""));
    }

    /** If this fails, upgrading the operator would replace every pod of every fleet. */
    @Test
    void revisionsAreThoseOfEveryEarlierRelease() {
        assertThat(revision("")).isEqualTo("f3a6f85bfc36");
        assertThat(
                        revision(
                                "tls: {}, topology: {key: rack}, podTemplate: {metadata: {labels: {b: '1', a: '2'}}, spec: {priorityClassName: high}}"))
                .isEqualTo("6f8c27c16a81");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "capacity: {memory: 1024Mi, network: 1M, enforceNetwork: true}",
                "nodes: 9, backups: 1, eviction: LFUK, paused: true",
                "auth: {enabled: false}, podTemplate: {}, topology: {}",
                "image: 'operator:1'"
            })
    void whatARunningNodeCanTakeKeepsTheRevision(String fields) {
        assertThat(revision(fields)).isEqualTo(revision(""));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "capacity: {memory: 2Gi}",
                "capacity: {memory: 1Gi, cpu: 2}",
                "image: other",
                "tls: {}",
                "podTemplate: {metadata: {labels: {a: b}}}"
            })
    void whatItCannotTakeChangesTheRevision(String fields) {
        assertThat(revision(fields)).isNotEqualTo(revision(""));
    }
}

package dev.cachescale.operator.console;

import dev.cachescale.operator.fleet.model.FleetOverview;
import io.prometheus.client.Collector;
import io.prometheus.client.CounterMetricFamily;
import io.prometheus.client.GaugeMetricFamily;
import io.prometheus.client.exporter.common.TextFormat;
import java.io.IOException;
import java.io.StringWriter;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;

/** The operator's view of each fleet, read at each scrape, so that a deleted fleet leaves no series behind. */
public final class FleetMetrics extends Collector {
    private static final String PREFIX = "cachescale_fleet_";
    private static final List<String> LABELS = List.of("namespace", "fleet");

    private final BooleanSupplier leads;
    private final Supplier<Map<FleetName, FleetOverview>> overviews;

    public FleetMetrics(BooleanSupplier leads, Supplier<Map<FleetName, FleetOverview>> overviews) {
        this.leads = leads;
        this.overviews = overviews;
    }

    String scrape() throws IOException {
        StringWriter text = new StringWriter();
        TextFormat.write004(text, Collections.enumeration(collect()));
        return text.toString();
    }

    @Override
    public List<MetricFamilySamples> collect() {
        Map<FleetName, FleetOverview> fleets = overviews.get();
        return List.of(
                new GaugeMetricFamily(
                        "cachescale_operator_leader", "1 on the replica that leads.", flag(leads.getAsBoolean())),
                gauge(
                        fleets,
                        "ready",
                        "1 while the Ready condition holds.",
                        fleet -> flag(fleet.status().ready().holds())),
                gauge(
                        fleets,
                        "stalled",
                        "1 while the loop cannot follow the spec.",
                        fleet -> flag(fleet.status().stalled().holds())),
                gauge(
                        fleets,
                        "stable",
                        "1 while no partition moves and every backup is built.",
                        fleet -> flag(fleet.stable())),
                gauge(
                        fleets,
                        "ready_nodes",
                        "The nodes that serve.",
                        fleet -> fleet.status().readyNodes()),
                gauge(
                        fleets,
                        "desired_nodes",
                        "The nodes that the operator aims for.",
                        fleet -> fleet.status().desiredNodes()),
                gauge(
                        fleets,
                        "open_moves",
                        "The moves under way.",
                        fleet -> fleet.moves().size()),
                counter(
                        fleets,
                        "moves",
                        "Finished moves.",
                        fleet -> fleet.totals().movesDone()),
                counter(
                        fleets,
                        "failed_moves",
                        "Moves that were refused or withdrawn.",
                        fleet -> fleet.totals().movesFailed()),
                counter(
                        fleets,
                        "fences",
                        "Nodes that died or fell silent.",
                        fleet -> fleet.totals().fences()),
                counter(
                        fleets,
                        "lost_partitions",
                        "Partitions that restarted empty.",
                        fleet -> fleet.totals().partitionsLost()),
                counter(
                        fleets,
                        "table_writes",
                        "Writes of the routing table.",
                        fleet -> fleet.totals().tableWrites()),
                curves(fleets));
    }

    private static GaugeMetricFamily gauge(
            Map<FleetName, FleetOverview> fleets, String name, String help, ToDoubleFunction<FleetOverview> value) {
        GaugeMetricFamily family = new GaugeMetricFamily(PREFIX + name, help, LABELS);
        fleets.forEach((of, fleet) -> family.addMetric(List.of(of.namespace(), of.name()), value.applyAsDouble(fleet)));
        return family;
    }

    private static CounterMetricFamily counter(
            Map<FleetName, FleetOverview> fleets, String name, String help, ToDoubleFunction<FleetOverview> value) {
        CounterMetricFamily family = new CounterMetricFamily(PREFIX + name + "_total", help, LABELS);
        fleets.forEach((of, fleet) -> family.addMetric(List.of(of.namespace(), of.name()), value.applyAsDouble(fleet)));
        return family;
    }

    private static GaugeMetricFamily curves(Map<FleetName, FleetOverview> fleets) {
        GaugeMetricFamily family = new GaugeMetricFamily(
                PREFIX + "estimated_hit_ratio",
                "The hit ratio that the fleet would have with that much memory.",
                List.of("namespace", "fleet", "memory_bytes"));
        fleets.forEach((of, fleet) -> fleet.curve()
                .forEach(point -> family.addMetric(
                        List.of(of.namespace(), of.name(), Long.toString(point.memory())), point.hitRatio())));
        return family;
    }

    private static double flag(boolean on) {
        return on ? 1 : 0;
    }
}

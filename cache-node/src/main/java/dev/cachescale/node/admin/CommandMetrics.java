package dev.cachescale.node.admin;

import dev.cachescale.node.stats.CommandTotals;
import dev.cachescale.node.stats.NodeStatistics;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/** The figures of {@code commandstats} and {@code errorstats}. Only commands and errors that have occurred get a series. */
final class CommandMetrics implements MultiCollector {
    private final NodeStatistics statistics;

    CommandMetrics(NodeStatistics statistics) {
        this.statistics = statistics;
    }

    @Override
    public MetricSnapshots collect() {
        List<CommandTotals> all = statistics.commands();
        return MetricSnapshots.of(
                byCommand("command_calls", "Commands from this node's clients that ran", all, CommandTotals::calls),
                byCommand(
                        "command_duration_seconds",
                        "For how long they ran, here or at their keys' owners",
                        all,
                        command -> command.nanos() / 1e9),
                byCommand("command_failed_calls", "Those that ran and got an error", all, CommandTotals::failed),
                byCommand(
                        "command_rejected_calls",
                        "Commands that got an error without running",
                        all,
                        CommandTotals::rejected),
                counter("errors", "Error replies, by their first word", "code", statistics.errors()));
    }

    private static CounterSnapshot byCommand(
            String name, String help, List<CommandTotals> all, ToDoubleFunction<CommandTotals> figure) {
        return counter(
                name,
                help,
                "command",
                all.stream().collect(Collectors.toMap(CommandTotals::name, figure::applyAsDouble)));
    }

    private static CounterSnapshot counter(
            String name, String help, String label, Map<String, ? extends Number> values) {
        CounterSnapshot.Builder counter =
                CounterSnapshot.builder().name("cachescale_node_" + name).help(help);
        values.forEach((key, value) -> counter.dataPoint(CounterSnapshot.CounterDataPointSnapshot.builder()
                .labels(Labels.of(label, key))
                .value(value.doubleValue())
                .build()));
        return counter.build();
    }
}

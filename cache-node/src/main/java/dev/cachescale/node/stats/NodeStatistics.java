package dev.cachescale.node.stats;

import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.runtime.Scheduler;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;

/** Adds up the figures of a node's shards, and has those that features show in {@code INFO}. Any thread may use it. */
public final class NodeStatistics {
    private record InfoField(String section, String name, LongSupplier value) {}

    private final SlowLog slowLog;
    private final List<CommandMonitor> shards = new CopyOnWriteArrayList<>();
    private final List<InfoField> infoFields = new CopyOnWriteArrayList<>();

    public NodeStatistics(String nodeId, Clock clock) {
        slowLog = new SlowLog(nodeId, clock);
    }

    /** Makes the monitor of one more shard. */
    public CommandMonitor addShard(Scheduler scheduler) {
        CommandMonitor monitor = new CommandMonitor(slowLog, scheduler);
        shards.add(monitor);
        return monitor;
    }

    public void addInfoField(String section, String name, LongSupplier value) {
        infoFields.add(new InfoField(section, name, value));
    }

    public void forEachInfoField(String section, BiConsumer<String, Long> action) {
        infoFields.stream()
                .filter(field -> field.section().equals(section))
                .forEach(field -> action.accept(field.name(), field.value().getAsLong()));
    }

    public SlowLog slowLog() {
        return slowLog;
    }

    /** The commands that clients have sent, by name. */
    public List<CommandTotals> commands() {
        Map<String, CommandTotals> totals = new TreeMap<>();
        shards.stream()
                .flatMap(shard -> shard.commands.stream())
                .filter(command -> command.calls + command.rejected > 0)
                .forEach(command -> totals.merge(command.name, CommandTotals.of(command), CommandTotals::plus));
        return List.copyOf(totals.values());
    }

    /** How many error replies began with each code. */
    public Map<String, Long> errors() {
        Map<String, Long> totals = new TreeMap<>();
        shards.forEach(shard -> shard.errors.forEach((code, count) -> totals.merge(code, count, Long::sum)));
        return totals;
    }
}

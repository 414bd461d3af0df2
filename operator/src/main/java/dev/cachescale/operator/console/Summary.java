package dev.cachescale.operator.console;

import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.protocol.Usage;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A fleet's page as text for a terminal. */
public final class Summary {
    private static final int ROWS = 8;

    private final StringBuilder text = new StringBuilder();

    private Summary() {}

    public static String of(FleetPage page) {
        Summary summary = new Summary();
        FleetOverview fleet = page.overview();
        summary.headline(page);
        summary.table(
                "NODE|STATE|HOST|SITE|PARTITIONS|BACKUPS|MEMORY|TRAFFIC|CPU",
                fleet.nodes().stream().map(Summary::row));
        summary.table(
                "MOVING|FROM|TO|COPIED",
                fleet.moves().stream()
                        .limit(ROWS)
                        .map(move -> List.of(
                                "partition " + move.partition(),
                                move.source(),
                                move.target(),
                                Humanize.bytes(move.bytesCopied()))));
        summary.table(
                "HOT KEY|READS/S|OWNER|COPIES",
                fleet.hotKeys().stream()
                        .limit(ROWS)
                        .map(hot -> List.of(
                                hot.key(), whole(hot.readsPerSecond()), hot.owner(), String.join(" ", hot.holders()))));
        summary.table(
                "TIME|DECISION|REASON",
                fleet.decisions().stream()
                        .skip(Math.max(fleet.decisions().size() - ROWS, 0))
                        .map(made -> List.of(
                                made.time().truncatedTo(ChronoUnit.SECONDS).toString(),
                                made.reason(),
                                made.message())));
        return summary.text.toString();
    }

    private void headline(FleetPage page) {
        FleetStatus status = page.overview().status();
        FleetStatus.Condition shown = status.stalled().holds() ? status.stalled() : status.ready();
        String state = status.stalled().holds() ? "Stalled" : status.ready().holds() ? "Ready" : "Not ready";
        line(page.name() + ": " + state + (shown.message().isEmpty() ? "" : " (" + shown.message() + ")"));
        List<String> figures =
                new ArrayList<>(List.of(status.readyNodes() + " of " + status.desiredNodes() + " nodes"));
        if (status.movesPlanned() > 0) {
            figures.add(status.movesDone() + " of " + status.movesPlanned() + " moves done");
        }
        if (!page.history().isEmpty()) {
            Sample last = page.history().get(page.history().size() - 1);
            figures.add(whole(last.commandsPerSecond()) + " commands/s");
            if (last.hitRatio() != null) {
                figures.add("hit ratio " + Humanize.percent(last.hitRatio()));
            }
            if (last.p99Seconds() != null) {
                figures.add(String.format(Locale.ROOT, "p99 %.2f ms", last.p99Seconds() * 1000));
            }
        }
        line(String.join(", ", figures));
    }

    private static List<String> row(FleetOverview.Node node) {
        Usage usage = node.usage();
        return List.of(
                node.name(),
                node.state().name().toLowerCase(Locale.ROOT),
                node.host(),
                node.site(),
                Integer.toString(node.partitions()),
                Integer.toString(node.backups()),
                usage == null ? "" : Humanize.bytes(usage.usedMemory()) + " of " + Humanize.bytes(usage.maxMemory()),
                Humanize.percent(node.bytesPerSecond() / (double) node.network()),
                Humanize.percent(node.coresUsed() / node.cores()));
    }

    private void table(String header, Stream<List<String>> body) {
        List<List<String>> rows =
                Stream.concat(Stream.of(List.of(header.split("\\|", -1))), body).toList();
        if (rows.size() == 1) {
            return;
        }
        int[] widths = IntStream.range(0, rows.get(0).size())
                .map(column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElse(1))
                .toArray();
        line("");
        rows.forEach(row -> line(IntStream.range(0, widths.length)
                .mapToObj(column -> row.get(column)
                        + " ".repeat(widths[column] - row.get(column).length()))
                .collect(Collectors.joining("  "))));
    }

    /** Control characters in users' text would be commands to a terminal. */
    private void line(String line) {
        text.append(line.replaceAll("[\\p{Cc}\\p{Cf}]", "?").stripTrailing()).append('\n');
    }

    private static String whole(double number) {
        return String.format(Locale.ROOT, "%,.0f", number);
    }
}

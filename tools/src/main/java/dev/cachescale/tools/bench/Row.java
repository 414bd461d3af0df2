package dev.cachescale.tools.bench;

import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Settings;
import java.io.IOException;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The benchmarks, in the order they run. */
enum Row {
    THROUGHPUT,
    MEMORY,
    COLLECTIONS,
    HIT_RATIO,
    REBALANCE,
    BUSY_MOVE,
    FORWARDING,
    SCALE,
    SHARDS,
    BACKUP,
    CURVE,
    SPATIAL,
    HOT_KEY,
    SITES,
    COUNTING,
    JMH;

    static Optional<Row> named(String label) {
        return Stream.of(values()).filter(row -> row.label().equals(label)).findFirst();
    }

    static String labels() {
        return Stream.of(values()).map(Row::label).collect(Collectors.joining(", "));
    }

    String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    void run(Settings settings, Report report) throws IOException {
        report.row(label());
        switch (this) {
            case THROUGHPUT -> new Throughput(settings, report).againstRedis();
            case MEMORY -> new Footprint(settings, report).againstPeers();
            case COLLECTIONS -> {
                new CollectionRates(settings, report).run();
                new CollectionFootprint(settings, report).run();
            }
            case HIT_RATIO -> new HitRatios(settings, report).run();
            case REBALANCE -> new Moves(settings, report).againstRedisCluster();
            case BUSY_MOVE -> new Moves(settings, report).whileBusy();
            case FORWARDING -> new Throughput(settings, report).forwarding();
            case SCALE -> new Footprint(settings, report).atTenTimesTheKeys();
            case SHARDS -> new Throughput(settings, report).shards();
            case BACKUP -> new Throughput(settings, report).backup();
            case CURVE -> new Curves(settings, report).run();
            case SPATIAL -> Boxes.run(settings, report);
            case HOT_KEY -> new HotSpots(settings, report).oneKey();
            case SITES -> new HotSpots(settings, report).sites();
            case COUNTING -> new HotSpots(settings, report).counting();
            case JMH -> Microbenchmarks.run(settings, report);
        }
    }
}

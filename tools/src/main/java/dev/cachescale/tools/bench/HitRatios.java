package dev.cachescale.tools.bench;

import dev.cachescale.protocol.Eviction;
import dev.cachescale.tools.bench.measure.Dataset;
import dev.cachescale.tools.bench.measure.Machine;
import dev.cachescale.tools.bench.measure.PeerServer;
import dev.cachescale.tools.bench.measure.Report;
import dev.cachescale.tools.bench.measure.Report.Goal;
import dev.cachescale.tools.bench.measure.Settings;
import dev.cachescale.tools.bench.measure.Trace;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Replays traces with room for a tenth of their keys: on real servers of one size, and at equal entry counts. */
final class HitRatios {
    private static final long MEMORY = 32 << 20;
    private static final int BATCH = 32;

    private final Settings settings;
    private final Report report;

    HitRatios(Settings settings, Report report) {
        this.settings = settings;
        this.report = report;
    }

    void run() throws IOException {
        for (Trace trace : settings.traces()) {
            atEqualEntries(trace);
            atEqualMemory(trace);
        }
    }

    /** The store's hit ratio when its memory is trimmed to hold that many entries. */
    static double ofStore(Trace trace, int entries, Eviction eviction) {
        int valueBytes = 1000;
        long bytes = entries * BareStore.entryBytes(valueBytes);
        for (int attempt = 0; ; attempt++) {
            try (BareStore store = new BareStore(bytes, 1, valueBytes, eviction, false)) {
                double hitRatio = store.replay(trace);
                if (store.entries() <= entries && (attempt > 0 || store.entries() == entries)) {
                    return hitRatio;
                }
                bytes = bytes * entries / store.entries();
            }
        }
    }

    private void atEqualEntries(Trace trace) {
        int entries = trace.keys / 10;
        String measure = trace.name + ", " + entries + " entries";
        double ours = ofStore(trace, entries, Eviction.S3FIFO);
        double plain = trace.s3FifoHitRatio(entries);
        report.add(measure, ours, "exact S3-FIFO", plain, new Goal("within 0.005", ours >= plain - 0.005));
        double lfuK = ofStore(trace, entries, Eviction.LFUK);
        report.add(measure + ", LFUK", lfuK, "exact LRU", trace.lruHitRatio(entries), Goal.NONE);
    }

    private void atEqualMemory(Trace trace) throws IOException {
        String value = "v".repeat((int) Math.max(1, MEMORY * 10 / trace.keys));
        double ours;
        try (TestFleet fleet = Machine.fleet("{nodes: 1, capacity: {memory: " + MEMORY + "}}", List.of())) {
            ours = replay(trace, fleet.plain(fleet.nodes().get(0)), value);
        }
        for (String policy : List.of("allkeys-lru", "allkeys-lfu")) {
            try (PeerServer redis =
                    PeerServer.redis(List.of(), "--maxmemory", Long.toString(MEMORY), "--maxmemory-policy", policy)) {
                double theirs = replay(trace, redis.target(), value);
                report.add(trace.name + ", 32 MiB", ours, "Redis " + policy, theirs, new Goal("above", ours > theirs));
            }
        }
    }

    /** STRLEN counts as a use, as GET does, and spares the bytes. A batch ends before a key repeats. */
    private static double replay(Trace trace, Target target, String value) {
        double misses = 0;
        try (RoutingClient client = new RoutingClient(target)) {
            for (int next = 0; next < trace.requests.length; ) {
                Set<String> batch = new LinkedHashSet<>();
                while (next < trace.requests.length
                        && batch.size() < BATCH
                        && batch.add(Dataset.key(trace.requests[next]))) {
                    next++;
                }
                List<String> keys = List.copyOf(batch);
                List<Reply> lengths = client.pipeline(
                        keys.stream().map(key -> List.of("STRLEN", key)).toList());
                List<List<String>> fills = new ArrayList<>();
                for (int i = 0; i < keys.size(); i++) {
                    if (lengths.get(i).number() == 0) {
                        fills.add(List.of("SET", keys.get(i), value));
                    }
                }
                client.pipeline(fills).forEach(Reply::text);
                misses += fills.size();
            }
        }
        return 1 - misses / trace.requests.length;
    }
}

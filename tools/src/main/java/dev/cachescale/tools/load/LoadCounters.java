package dev.cachescale.tools.load;

import dev.cachescale.tools.resp.Reply;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.HdrHistogram.Histogram;

/** The counters that a load's connections share. */
final class LoadCounters {
    private static final int MAX_CAUSES = 20;

    private final long startNanos = System.nanoTime();
    private final Histogram micros = new Histogram(3);
    private final Map<String, Long> errors = new TreeMap<>();
    private long lastNanos = startNanos;
    private long hits;
    private long misses;
    private long resent;

    /** Counts a pipeline's last replies. Their latency runs from {@code dueNanos}. */
    synchronized void add(List<List<String>> requests, List<Reply> replies, long dueNanos) {
        lastNanos = System.nanoTime();
        for (int i = 0; i < replies.size(); i++) {
            Reply reply = replies.get(i);
            if (!reply.answered()) {
                errors.merge(errors.size() < MAX_CAUSES ? causeOf(reply) : "other causes", 1L, Long::sum);
                continue;
            }
            micros.recordValue(Math.max(0, lastNanos - dueNanos) / 1000);
            if (reply instanceof Reply.Nil) {
                misses++;
            } else if (requests.get(i).get(0).equals("GET")) {
                hits++;
            }
        }
    }

    private static String causeOf(Reply failure) {
        if (failure instanceof Reply.ErrorReply error) {
            return error.message();
        }
        return failure instanceof Reply.Unsent unsent ? unsent.cause() : ((Reply.Unknown) failure).cause();
    }

    synchronized void resent(int requests) {
        resent += requests;
    }

    synchronized Totals totals() {
        double seconds = (lastNanos - startNanos) / 1e9;
        long requests = micros.getTotalCount();
        return new Totals(
                seconds,
                requests,
                requests == 0 ? 0 : requests / seconds,
                hits,
                misses,
                (double) hits / Math.max(1, hits + misses),
                new Totals.Latency(millisAt(50), millisAt(99), millisAt(99.9), millisAt(100)),
                resent,
                new TreeMap<>(errors));
    }

    private double millisAt(double percentile) {
        return micros.getValueAtPercentile(percentile) / 1000.0;
    }
}

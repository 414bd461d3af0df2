package dev.cachescale.node.command.builtin.server;

import dev.cachescale.node.command.ShardView;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Databases;
import dev.cachescale.node.store.Keyspace;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The key counts of {@code INFO}. They come from a query to shards and not from calls to partitions, so that {@code INFO}
 * still answers while a partition has no owner.
 */
final class KeyspaceSection {
    /** For each database, {@code numbers} has its keys and how many of them expire. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Counts(long epoch, long[] numbers) {}

    private final Map<Long, Counts> byPartition = new HashMap<>();
    private long @Nullable [] totals;

    /** Writes an array for each partition: its number and epoch, then the number and the two counts of each database in use. */
    static void answer(List<ShardView.Owned> partitions, Reply reply) {
        reply.array(partitions.size());
        for (ShardView.Owned owned : partitions) {
            int mark = reply.mark();
            int numbers = 2;
            reply.integer(owned.partition());
            reply.integer(owned.epoch());
            for (int database = 0; database < Databases.COUNT; database++) {
                Keyspace keyspace = owned.data().ifOpen(database);
                if (keyspace != null && keyspace.size() > 0) {
                    reply.integer(database);
                    reply.integer(keyspace.size());
                    reply.integer(keyspace.expiring());
                    numbers += 3;
                }
            }
            reply.arrayFrom(mark, numbers);
        }
    }

    /** Takes one shard's answer. An error leaves its partitions uncounted. Of two owners of a partition, the later counts. */
    void add(long answer) {
        if (Frames.isError(answer)) {
            return;
        }
        long end = Frames.end(answer);
        for (long row = Frames.content(answer); row < end; row = Frames.end(row)) {
            long[] values = integers(row);
            Counts counts = new Counts(values[1], new long[2 * Databases.COUNT]);
            for (int i = 2; i < values.length; i += 3) {
                System.arraycopy(values, i + 1, counts.numbers(), 2 * (int) values[i], 2);
            }
            byPartition.merge(values[0], counts, (one, other) -> one.epoch() > other.epoch() ? one : other);
        }
    }

    /** Takes totals that name no partitions, indexed as {@link ShardView#recentCount}. */
    void addTotals(IntToLongFunction count) {
        totals = IntStream.range(0, 2 * Databases.COUNT).mapToLong(count).toArray();
    }

    InfoLines lines() {
        InfoLines lines = new InfoLines();
        for (int database = 0; database < Databases.COUNT; database++) {
            long keys = total(2 * database);
            if (keys > 0) {
                lines.add("db" + database, "keys=" + keys + ",expires=" + total(2 * database + 1) + ",avg_ttl=0");
            }
        }
        return lines;
    }

    /** Whether its counts are those of named partitions. */
    boolean byPartition() {
        return totals == null;
    }

    int countedPartitions() {
        return byPartition.size();
    }

    private long total(int index) {
        return totals != null
                ? totals[index]
                : byPartition.values().stream()
                        .mapToLong(counts -> counts.numbers()[index])
                        .sum();
    }

    private static long[] integers(long array) {
        long[] values = new long[(int) Frames.number(array)];
        long next = Frames.content(array);
        for (int i = 0; i < values.length; i++, next = Frames.end(next)) {
            values[i] = Frames.number(next);
        }
        return values;
    }
}

package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Changes that clients with prefixes must hear of a second time. Such a client may read by connections that do not
 * track, and a hot key's copy may answer those with the old value until its recall is confirmed. So a change that is
 * reported while its partition waits for recalls is reported again once they are done.
 */
final class RepeatedReports {
    /** The changes of one partition up to a position. */
    private static final class Batch {
        final Set<String> keys = new LinkedHashSet<>();
        boolean anyKey;
        long position;
    }

    private final Partitions partitions;
    private final Limits limits;

    /** Batches that still grow. Each is closed at the next tick, so that steady writes cannot put it off for ever. */
    private Map<Partition, Batch> open = new LinkedHashMap<>();

    private final List<Map.Entry<Partition, Batch>> closed = new ArrayList<>();
    private long bytes;

    RepeatedReports(Partitions partitions, Limits limits) {
        this.partitions = partitions;
        this.limits = limits;
    }

    /** Notes a change that has been made, if copies may still lack it. Without a key, any key may have changed. */
    void add(int index, @Nullable String key) {
        Partition partition = partitions.get(index);
        if (partition == null || partition.barrierCleared(partition.position())) {
            return;
        }
        Batch batch = open.computeIfAbsent(partition, unused -> new Batch());
        batch.position = partition.position();
        if (key == null || bytes > limits.queueBytes()) {
            batch.anyKey = true;
        } else if (batch.keys.add(key)) {
            bytes += Limits.queuedBytes(key);
        }
    }

    /** Hands over the changes that no copy lacks any more. */
    void takeDue(BiConsumer<Integer, String> changed, Runnable anyKeyChanged) {
        if (!open.isEmpty()) {
            closed.addAll(open.entrySet());
            open = new LinkedHashMap<>();
        }
        closed.removeIf(waiting -> {
            Partition partition = waiting.getKey();
            Batch batch = waiting.getValue();
            if (!partition.barrierCleared(batch.position)) {
                return false;
            }
            for (String key : batch.keys) {
                bytes -= Limits.queuedBytes(key);
                changed.accept(partition.index(), key);
            }
            if (batch.anyKey) {
                anyKeyChanged.run();
            }
            return true;
        });
    }
}

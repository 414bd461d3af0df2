package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.feature.tracking.Message.Kind;
import dev.cachescale.node.feature.tracking.Writers.Writer;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Role;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An owner's side of tracking: it keeps what other shards have registered, and reports changes to them. It knows shards
 * and not clients, so a change crosses each link once. It listens to the store only while some shard is registered.
 *
 * <p>A change is heard in the middle of a write, so reports wait in one queue until the end of the loop's iteration.
 * Answers to pings wait there too, which makes each a promise that no earlier change is left unreported.
 */
final class ChangeReporter extends DeferredTask implements KeyListener {
    private record Change(String key, @Nullable Writer writer) {}

    private final ShardContext shard;
    private final Writers writers;
    private final Limits limits;
    private final TrackingCounters counters;
    private final Set<Channel> registered = new LinkedHashSet<>();
    private final KeyTable<Channel> keys;
    private final PrefixTable<Channel> prefixes = new PrefixTable<>();

    /** Shards whose prefixes did not fit. They hear of every key, and do the matching themselves. */
    private final Set<Channel> unfiltered = new LinkedHashSet<>();

    private final RepeatedReports repeats;
    private final ArrayDeque<Runnable> reports = new ArrayDeque<>();
    private final BitSet flushesQueued = new BitSet();

    /** The partitions with changes that did not fit the queue. */
    private final BitSet missedIn = new BitSet();

    private long queuedBytes;
    private boolean missQueued;

    /** A command that writes many fields is many changes, and needs one report. */
    private @Nullable Change lastQueued;

    ChangeReporter(ShardContext shard, Writers writers, Limits limits, TrackingCounters counters) {
        this.shard = shard;
        this.writers = writers;
        this.limits = limits;
        this.counters = counters;
        keys = new KeyTable<>(shard.node().identity().partitions());
        repeats = new RepeatedReports(shard.partitions(), limits);
    }

    int keyCount() {
        return keys.size();
    }

    long heapBytes() {
        return keys.bytes() + prefixes.bytes();
    }

    void open(Channel from) {
        close(from);
        registered.add(from);
        shard.store().listeners().add(this);
    }

    void close(Channel from) {
        if (registered.remove(from)) {
            untrackAll(from);
            prefixes.removeAll(from);
            unfiltered.remove(from);
        }
        if (registered.isEmpty()) {
            shard.store().listeners().remove(this);
        }
    }

    void ping(Channel from, long id) {
        queue(() -> {
            boolean sure = registered.contains(from)
                    && shard.lease().held(shard.scheduler().now());
            from.send(Message.withId(sure ? Kind.PONG : Kind.NO_PONG, id));
        });
    }

    /** An epoch that this shard has yet to reach is taken: the read waits for it, too. */
    void track(Channel from, int index, long epoch, String key) {
        Partition partition = shard.partitions().get(index);
        if (!registered.contains(from)) {
            return;
        }
        if (partition == null
                || epoch < partition.epoch()
                || (epoch == partition.epoch() && partition.role() == Role.SEALED)) {
            queue(() -> send(from, Message.ofKey(Kind.CHANGED, index, 0, key)));
            return;
        }
        lastQueued = null;
        keys.add(key, index, from);
        while (keys.bytes() > limits.keyBytes()) {
            KeyTable.Entry<Channel> oldest = keys.oldest();
            keys.remove(oldest);
            counters.evictions++;
            queue(() -> reportTracked(oldest, null));
        }
    }

    void untrack(Channel from, String key) {
        KeyTable.Entry<Channel> entry = keys.get(key);
        if (entry != null) {
            keys.removeTrackers(entry, from::equals);
        }
    }

    void untrackPartition(Channel from, int partition) {
        if (keys.hasKeysIn(partition)) {
            keys.removeTrackers(index -> index == partition, from::equals, entry -> {});
        }
    }

    void untrackAll(Channel from) {
        keys.removeTrackers(index -> true, from::equals, entry -> {});
    }

    void addPrefix(Channel from, String prefix) {
        if (!registered.contains(from) || unfiltered.contains(from)) {
            return;
        }
        lastQueued = null;
        prefixes.add(prefix, from);
        if (prefixes.bytes() > limits.prefixBytes()) {
            prefixes.removeAll(from);
            unfiltered.add(from);
        }
    }

    void removePrefix(Channel from, String prefix) {
        prefixes.remove(prefix, from);
    }

    /** The next owner knows nothing of the tracked keys. It does know the prefixes, which every shard has. */
    void handedOver(int partition) {
        if (registered.isEmpty()) {
            return;
        }
        if (keys.hasKeysIn(partition)) {
            keys.removeTrackers(index -> index == partition, channel -> true, entry -> {});
        }
        queue(() -> sendToAll(Message.ofPartition(Kind.MOVED, partition)));
    }

    /** The last owner may have left changes unreported, or the keys may be lost. */
    void tookOver(int partition) {
        handedOver(partition);
        if (hasPrefixes()) {
            repeats.add(partition, null);
            queueMiss();
        }
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long address, int length) {
        if (!keys.hasKeysIn(partition) && !hasPrefixes()) {
            return;
        }
        String key = Message.text(address, length);
        KeyTable.Entry<Channel> tracked = keys.get(key);
        Set<Channel> matching = matching(key);
        if (tracked == null && matching.isEmpty()) {
            return;
        }
        boolean full = queuedBytes > limits.queueBytes();
        boolean byCommand = event != KeyEvent.EXPIRED && event != KeyEvent.EVICTED;
        Writer writer = byCommand && !full ? writers.current() : null;
        Change change = new Change(key, writer);
        if (change.equals(lastQueued)) {
            return;
        }
        lastQueued = change;
        queuedBytes += Limits.queuedBytes(key);
        if (tracked != null) {
            keys.removeTrackers(tracked, channel -> writer == null || !channel.equals(writer.channel()));
            queue(() -> reportTracked(tracked, writer));
        }
        if (!matching.isEmpty() && full) {
            if (!missedIn.get(partition)) {
                missedIn.set(partition);
                queue(() -> repeats.add(partition, null));
            }
            queueMiss();
        } else if (!matching.isEmpty()) {
            queue(() -> {
                reportMatched(partition, key, writer);
                repeats.add(partition, key);
            });
        }
    }

    @Override
    public void flushed(int partition, int database) {
        if (!flushesQueued.get(partition)) {
            flushesQueued.set(partition);
            queue(() -> {
                sendToAll(Message.ofPartition(Kind.FLUSHED, partition));
                repeats.add(partition, null);
            });
        }
    }

    void tick() {
        List.copyOf(registered).stream().filter(Channel::closed).forEach(this::close);
        repeats.takeDue((partition, key) -> reportMatched(partition, key, null), this::queueMiss);
    }

    /** Sends the reports that wait. */
    @Override
    protected void run() {
        while (!reports.isEmpty()) {
            reports.remove().run();
        }
        flushesQueued.clear();
        missedIn.clear();
        queuedBytes = 0;
        missQueued = false;
        lastQueued = null;
    }

    private boolean hasPrefixes() {
        return prefixes.bytes() > 0 || !unfiltered.isEmpty();
    }

    private Set<Channel> matching(String key) {
        if (!hasPrefixes()) {
            return Set.of();
        }
        Set<Channel> matching = new LinkedHashSet<>(unfiltered);
        prefixes.forEachMatch(key, (prefix, channels) -> matching.addAll(channels));
        return matching;
    }

    private void queue(Runnable report) {
        reports.add(report);
        shard.scheduler().defer(this);
    }

    private void queueMiss() {
        if (!missQueued && hasPrefixes()) {
            missQueued = true;
            queue(() -> sendToAll(Message.of(Kind.MISSED)));
        }
    }

    private void reportTracked(KeyTable.Entry<Channel> entry, @Nullable Writer writer) {
        for (Channel to : entry.trackers()) {
            report(to, Kind.CHANGED, Kind.CHANGED_BY_YOU, entry.partition(), entry.key(), writer);
        }
    }

    private void reportMatched(int partition, String key, @Nullable Writer writer) {
        for (Channel to : matching(key)) {
            report(to, Kind.MATCHED, Kind.MATCHED_BY_YOU, partition, key, writer);
        }
    }

    private void report(Channel to, Kind byOther, Kind byYou, int partition, String key, @Nullable Writer writer) {
        send(
                to,
                writer != null && writer.channel().equals(to)
                        ? Message.ofKey(byYou, partition, writer.id(), key)
                        : Message.ofKey(byOther, partition, 0, key));
    }

    private void sendToAll(Message message) {
        List.copyOf(registered).forEach(to -> send(to, message));
    }

    private void send(Channel to, Message message) {
        if (!registered.contains(to)) {
            return;
        }
        if (to.overloaded()) {
            close(to);
            to.send(Message.of(Kind.CLOSED));
        } else {
            to.send(message);
        }
    }
}

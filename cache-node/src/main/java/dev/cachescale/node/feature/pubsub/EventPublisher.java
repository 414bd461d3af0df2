package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.context.ShardContext;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.runtime.DeferredTask;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.change.KeyListener;
import java.nio.charset.StandardCharsets;

/**
 * Publishes what happens to a shard's keys on {@code __keyspace@N__:key} and {@code __keyevent@N__:event}. It listens to
 * the store only while some subscription in the fleet may be for such a channel.
 *
 * <p>A listener is called in the middle of a write, when a frame may be half written on a link. So events are queued, and
 * published at the end of the loop's iteration.
 */
final class EventPublisher extends DeferredTask implements KeyListener, AutoCloseable {
    private static final byte[] KEYSPACE = "__keyspace@".getBytes(StandardCharsets.US_ASCII);
    private static final byte[] KEYEVENT = "__keyevent@".getBytes(StandardCharsets.US_ASCII);
    private static final byte[] AFTER_DATABASE = "__:".getBytes(StandardCharsets.US_ASCII);
    private static final int HEADER = 2 + Integer.BYTES;
    private static final int KEPT_BYTES = 16 << 10;

    private final ShardContext shard;
    private final Publisher publisher;
    private final MessageCounters counters;

    /** For each event: the database (1), the lengths of the event's name (1) and of the key (4), the name, the key. */
    private final Buffer queued;

    private final Buffer channel;

    EventPublisher(ShardContext shard, Directory directory, Publisher publisher, MessageCounters counters) {
        this.shard = shard;
        this.publisher = publisher;
        this.counters = counters;
        queued = new Buffer(shard.buffers());
        channel = new Buffer(shard.buffers());
        directory.onEventsWanted(wanted -> {
            if (wanted) {
                shard.store().listeners().add(this);
            } else {
                shard.store().listeners().remove(this);
            }
        });
    }

    /** Whether an event may be for a topic's subscribers. */
    static boolean mayReach(Topic topic) {
        return topic.mayCover(KEYSPACE) || topic.mayCover(KEYEVENT);
    }

    @Override
    public void keyChanged(int partition, int database, KeyEvent event, long key, int keyLength) {
        if (event == KeyEvent.EXPIRED || event == KeyEvent.EVICTED) {
            commandEvent(partition, database, event == KeyEvent.EXPIRED ? "expired" : "evicted", key, keyLength);
        }
    }

    /** As in Redis, a flush has no event. */
    @Override
    public void flushed(int partition, int database) {}

    @Override
    public void commandEvent(int partition, int database, String name, long key, int keyLength) {
        if (!CommandException.fits(queued, (long) HEADER + name.length() + keyLength)) {
            counters.dropped.increment();
            return;
        }
        queued.putByte(database).putByte(name.length()).putInt(keyLength);
        Frames.write(name, queued.extend(name.length()));
        queued.put(key, keyLength);
        shard.scheduler().defer(this);
    }

    /** Publishes the queued events now, so that what a client does next comes after them. */
    void flush() {
        if (!queued.isEmpty()) {
            run();
        }
    }

    @Override
    protected void run() {
        long end = queued.address() + queued.length();
        for (long at = queued.address(); at < end; ) {
            int database = Memory.getByte(at);
            int nameLength = Memory.getByte(at + 1);
            int keyLength = Memory.getInt(at + 2);
            long name = at + HEADER;
            long key = name + nameLength;
            publish(KEYSPACE, database, key, keyLength, name, nameLength);
            publish(KEYEVENT, database, name, nameLength, key, keyLength);
            at = key + keyLength;
        }
        queued.clear(KEPT_BYTES);
        channel.clear(KEPT_BYTES);
    }

    @Override
    public void close() {
        queued.close();
        channel.close();
    }

    private void publish(byte[] prefix, int database, long suffix, int suffixLength, long message, int messageLength) {
        channel.truncate(0);
        channel.put(prefix);
        channel.advance(Decimal.write(database, channel.reserve(Decimal.MAX_DIGITS)));
        channel.put(AFTER_DATABASE).put(suffix, suffixLength);
        publisher.route(Kind.CHANNEL, channel.address(), channel.length(), message, messageLength);
        publisher.send();
    }
}

package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import java.util.function.LongPredicate;

/** The rows of one fetch as they come in, among the node's buffers in transit. It stops the read at its limits. */
final class FetchedRows implements SpatialSource.Sink, AutoCloseable {
    private final Buffer buffer;
    private final LargeBodies large;
    private final LongPredicate wanted;
    private final int mostObjects;
    private final long mostBytes;
    private int count;
    private long bytes;
    private long objectsRead;
    private long bytesRead;
    private boolean full;

    FetchedRows(BufferBudget budget, LargeBodies large, LongPredicate wanted, int mostObjects, long mostBytes) {
        this.buffer = new Buffer(budget);
        this.large = large;
        this.wanted = wanted;
        this.mostObjects = mostObjects;
        this.mostBytes = mostBytes;
    }

    @Override
    public boolean accept(SpatialSource.Row row) {
        long item = Item.append(row, buffer, large);
        objectsRead++;
        bytesRead += Item.bodyLength(item);
        if (wanted.test(item)) {
            count++;
            bytes += Item.bodyLength(item);
        } else {
            large.releaseAll(item, item + Item.length(item));
            buffer.truncate((int) (item - buffer.address()));
        }
        // The rows are copied into tiles before they are freed, so there must be room for them twice.
        full = bytes > mostBytes || !buffer.budget().fits(bytes);
        return !full && count <= mostObjects;
    }

    @Override
    public void reset() {
        large.releaseAll(buffer.address(), buffer.address() + buffer.length());
        buffer.close();
        count = 0;
        bytes = 0;
        full = false;
    }

    /** Valid until it is closed. */
    Items items() {
        return new Items(buffer.address(), buffer.length(), count);
    }

    boolean tooMany() {
        return count > mostObjects;
    }

    boolean tooLarge() {
        return full;
    }

    long objectsRead() {
        return objectsRead;
    }

    long bytesRead() {
        return bytesRead;
    }

    @Override
    public void close() {
        reset();
    }
}

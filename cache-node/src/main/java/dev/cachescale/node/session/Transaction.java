package dev.cachescale.node.session;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;

/**
 * A connection's watched keys, and the requests that it has queued since {@code MULTI}. This class only holds them and
 * bounds their size; {@code EXEC} runs them.
 */
public final class Transaction {
    /** The slot of a request without keys. */
    public static final int NO_SLOT = -1;

    /** What a transaction may hold beyond one value of the largest size. */
    private static final int SPARE_BYTES = 1 << 20;

    private final long limit;
    private final Buffer requests;
    private final Buffer guards;
    private boolean open;
    private boolean aborted;
    private int queued;
    private int slot = NO_SLOT;
    private boolean severalSlots;
    private int watchedSlot = NO_SLOT;
    private int watchedSlotDifferences;
    private int highestWatchedDatabase;

    Transaction(BufferBudget budget, int maxValueBytes) {
        limit = (long) maxValueBytes + SPARE_BYTES;
        requests = new Buffer(budget);
        guards = new Buffer(budget);
    }

    public boolean isOpen() {
        return open;
    }

    public boolean isWatching() {
        return watchedSlot != NO_SLOT;
    }

    /** Whether a request was refused since {@code MULTI}, so that {@code EXEC} must run nothing. */
    public boolean isAborted() {
        return aborted;
    }

    public void open() {
        open = true;
    }

    /** The queued requests, back to back. */
    public Buffer requests() {
        return requests;
    }

    public int queued() {
        return queued;
    }

    /** For each watched key, a request that fails if the key has changed. They begin and end in database 0. */
    public Buffer guards() {
        return guards;
    }

    /** A slot of the queued requests, or else of the watched keys, or else {@link #NO_SLOT}. */
    public int slot() {
        return slot == NO_SLOT ? watchedSlot : slot;
    }

    /** Whether the first keys of the queued requests are in more than one slot. */
    public boolean hasSeveralSlots() {
        return severalSlots;
    }

    /** The slot of the first watched key. */
    public int watchedSlot() {
        return watchedSlot;
    }

    /** The bits in which the slots of the watched keys differ. */
    public int watchedSlotDifferences() {
        return watchedSlotDifferences;
    }

    public int highestWatchedDatabase() {
        return highestWatchedDatabase;
    }

    /** Queues a request whose first key is in {@code keySlot}. */
    public void queue(Args args, int keySlot) {
        if (aborted) {
            return;
        }
        requireSpace(args.bytes());
        args.writeTo(requests);
        queued++;
        if (keySlot != NO_SLOT) {
            severalSlots |= slot != NO_SLOT && slot != keySlot;
            slot = keySlot;
        }
    }

    /** Makes the next {@code EXEC} fail, and frees the queue now. Outside {@code MULTI} it does nothing. */
    public void abort() {
        if (open) {
            aborted = true;
            requests.close();
        }
    }

    /** Throws unless the transaction, and the node's buffer memory, can take so many more bytes. */
    public void requireSpace(long bytes) {
        if (requests.length() + bytes + guards.length() > limit) {
            throw new CommandException("ERR transaction is too large: it may hold " + limit + " bytes on this node");
        }
        if (!CommandException.fits(requests.length() > guards.length() ? requests : guards, bytes)) {
            throw new CommandException("OOM this node has no room for more of a transaction now");
        }
    }

    /** Notes a watched key's slot and database, and returns the buffer to which the caller appends the key's guard. */
    public Buffer watch(int keySlot, int database) {
        highestWatchedDatabase = Math.max(highestWatchedDatabase, database);
        if (watchedSlot == NO_SLOT) {
            watchedSlot = keySlot;
        }
        watchedSlotDifferences |= watchedSlot ^ keySlot;
        return guards;
    }

    public void unwatch() {
        guards.close();
        watchedSlot = NO_SLOT;
        watchedSlotDifferences = 0;
        highestWatchedDatabase = 0;
    }

    /** Drops the queue and the watches. */
    public void end() {
        unwatch();
        requests.close();
        open = false;
        aborted = false;
        queued = 0;
        slot = NO_SLOT;
        severalSlots = false;
    }

    long bytes() {
        return (long) requests.capacity() + guards.capacity();
    }
}

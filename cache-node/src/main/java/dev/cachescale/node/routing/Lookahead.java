package dev.cachescale.node.routing;

import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.partition.Partition;
import dev.cachescale.node.partition.Partitions;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Prefetch;
import dev.cachescale.protocol.Slots;
import org.jspecify.annotations.Nullable;

/**
 * Skims requests and frames that are next in line, and has their keys {@link Prefetch prefetched}. It takes a request's
 * first argument for its key and checks nothing but bounds, since a wrong guess costs only time.
 */
public final class Lookahead {
    private static final int MOST_ITEMS = 64;
    private static final int MOST_ARGUMENTS = 16;
    private static final int MOST_DIGITS = 6;
    private static final int LONGEST_KEY = 256;

    /** The epoch and the context come before a call's requests. */
    private static final int CALL_PREFIX = Long.BYTES + 1;

    /** The position comes before a change's records. */
    private static final int CHANGE_PREFIX = Long.BYTES;

    private final Partitions partitions;
    private final int partitionCount;
    private final int slotShift;
    private final Prefetch prefetch;

    // What was last skimmed.
    private int number;
    private long key;
    private int keyLength;

    public Lookahead(Partitions partitions, int partitionCount, Prefetch prefetch) {
        this.partitions = partitions;
        this.partitionCount = partitionCount;
        this.prefetch = prefetch;
        slotShift = Integer.numberOfTrailingZeros(Slots.COUNT / partitionCount);
    }

    /** Returns after how many of a client's bytes it is worth looking again. */
    public int requests(long address, int length, int database) {
        long end = address + length;
        long at = address;
        for (int i = 0; i < MOST_ITEMS && at < end && !prefetch.full(); i++) {
            at = skim(at, end);
            Keyspace data = keyLength < 0 ? null : data(KeySlot.of(key, keyLength) >> slotShift, database);
            if (data != null) {
                prefetch.add(data, key, keyLength);
            }
        }
        prefetch.run();
        return (int) (at - address);
    }

    /** Advances over the next few frames of a batch, and returns how many. */
    public int frames(Frame frame) {
        int seen = 0;
        while (seen < MOST_ITEMS && !prefetch.full() && frame.advance()) {
            seen++;
            boolean call = frame.code() == FrameType.CALL.code() && frame.remaining() >= CALL_PREFIX;
            int database = call
                    ? RequestContext.decode(Memory.getByte(frame.address() + Long.BYTES))
                            .database()
                    : 0;
            Keyspace data = data(frame.partition(), database);
            if (data != null && call) {
                skim(frame.address() + CALL_PREFIX, frame.address() + frame.remaining());
                if (keyLength >= 0) {
                    prefetch.add(data, key, keyLength);
                }
            } else if (data != null && frame.code() == FrameType.CHANGE.code()) {
                prefetch.addChange(data, frame.address() + CHANGE_PREFIX, frame.remaining() - CHANGE_PREFIX);
            }
        }
        prefetch.run();
        return seen;
    }

    private @Nullable Keyspace data(int index, int database) {
        Partition partition = index < partitionCount ? partitions.get(index) : null;
        return partition == null ? null : partition.keyspaceIfAny(database);
    }

    /** Notes a request's key, or -1 for its length. Returns its end, or {@code end} if it is not a plain, whole one. */
    private long skim(long request, long end) {
        keyLength = -1;
        long at = header(request, end, '*');
        int arguments = number;
        if (arguments > MOST_ARGUMENTS) {
            return end;
        }
        for (int i = 0; i < arguments && at < end; i++) {
            long content = header(at, end, '$');
            at = content + number + 2;
            if (i == 1 && at <= end && number <= LONGEST_KEY) {
                key = content;
                keyLength = number;
            }
        }
        return Math.min(at, end);
    }

    /** Reads a line into {@link #number}, and returns the address after it, or at least {@code end}. */
    private long header(long line, long end, char type) {
        if (end - line > Long.BYTES && Memory.getByte(line) == type) {
            int value = Decimal.shortLine(Memory.getLong(line + 1));
            if (value >= 0) {
                number = value;
                return line + 1 + Decimal.shortLineBytes(value);
            }
        }
        return longHeader(line, end, type);
    }

    private long longHeader(long line, long end, char type) {
        if (end - line >= 4 && Memory.getByte(line) == type) {
            int value = 0;
            long last = Math.min(end, line + 2 + MOST_DIGITS);
            for (long at = line + 1; at < last; at++) {
                int next = Memory.getByte(at);
                if (next == '\r') {
                    number = value;
                    return at + 2;
                }
                value = value * 10 + (next & 0xF);
            }
        }
        number = 0;
        return end;
    }
}

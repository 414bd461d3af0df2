package dev.cachescale.node.stats;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Clock;
import dev.cachescale.node.session.Session;
import java.util.ArrayDeque;
import java.util.List;

/** The latest slow commands of a node's clients. Any thread may use it. */
public final class SlowLog {
    public static final long THRESHOLD_NANOS = 10_000_000;
    public static final int MAX_ENTRIES = 128;

    private static final int MAX_ARGUMENTS = 32;
    private static final int MAX_ARGUMENT_BYTES = 128;

    /** An id is the entry's time in milliseconds and three digits for its node, so ids order the entries of a fleet. */
    private static final int NODE_DIGITS = 1000;

    private final Clock clock;
    private final int nodeNumber;

    /** Newest first, each as an element of the reply to {@code SLOWLOG GET}, which is the same in RESP2 and RESP3. */
    private final ArrayDeque<byte[]> entries = new ArrayDeque<>();

    private long lastMillis;

    SlowLog(String nodeId, Clock clock) {
        this.clock = clock;
        nodeNumber = Math.floorMod(nodeId.hashCode(), NODE_DIGITS);
    }

    /** Appends a request as the log shows it: an array that is cut short as in Redis, and that holds no password. */
    public static void excerpt(Args request, Buffer out) {
        int count = Math.min(request.count(), MAX_ARGUMENTS);
        int firstSecret = firstSecret(request);
        Frames.array(out, count);
        for (int i = 0; i < count; i++) {
            if (i == count - 1 && count < request.count()) {
                Frames.bulk(out, "... (" + (request.count() - i) + " more arguments)");
            } else if (i >= firstSecret) {
                Frames.bulk(out, "(redacted)");
            } else if (request.length(i) > MAX_ARGUMENT_BYTES) {
                cutShort(request, i, out);
            } else {
                request.writeTo(out, i);
            }
        }
    }

    /** Newest first. Each is a RESP array that begins with its id. */
    public synchronized List<byte[]> entries() {
        return List.copyOf(entries);
    }

    public synchronized void clear() {
        entries.clear();
    }

    void add(Session session, Args request, long nanos) {
        try (Buffer excerpt = scratch()) {
            excerpt(request, excerpt);
            add(session, excerpt, nanos);
        }
    }

    synchronized void add(Session session, Buffer excerpt, long nanos) {
        long millis = clock.unixMillis();
        lastMillis = Math.max(lastMillis + 1, millis);
        try (Buffer entry = scratch()) {
            Reply reply = new Reply().to(entry, 2);
            reply.array(6);
            reply.integer(lastMillis * NODE_DIGITS + nodeNumber);
            reply.integer(millis / 1000);
            reply.integer(nanos / 1000);
            entry.put(excerpt);
            reply.bulk(session.remoteAddress());
            reply.bulk(session.label(Session.Label.NAME));
            entries.addFirst(entry.toBytes());
        }
        if (entries.size() > MAX_ENTRIES) {
            entries.removeLast();
        }
    }

    /** Makes no string, since every command across partitions comes by here. */
    private static void cutShort(Args request, int i, Buffer out) {
        String before = "... (";
        String after = " more bytes)";
        int more = request.length(i) - MAX_ARGUMENT_BYTES;
        long at = Frames.openBulk(out, MAX_ARGUMENT_BYTES + before.length() + Decimal.length(more) + after.length());
        Memory.copy(request.address(i), at, MAX_ARGUMENT_BYTES);
        Frames.write(before, at + MAX_ARGUMENT_BYTES);
        at += MAX_ARGUMENT_BYTES + before.length();
        Frames.write(after, at + Decimal.write(more, at));
    }

    /** The position from which a request's arguments may be passwords, even if it is malformed or refused. */
    private static int firstSecret(Args request) {
        if (request.is(0, "auth")) {
            return 1;
        }
        boolean setsConfig = request.is(0, "config") && request.count() > 1 && request.is(1, "set");
        return setsConfig || request.is(0, "hello") ? 2 : Integer.MAX_VALUE;
    }

    /** The limits on an excerpt bound it to a few KiB. */
    private static Buffer scratch() {
        return new Buffer(new BufferBudget(Long.MAX_VALUE));
    }
}

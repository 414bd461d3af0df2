package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Doubles;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.store.type.Type;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What any of the blocking commands asks for. Each has a <em>plain form</em> that does the same without waiting: {@code
 * LMPOP}, {@code ZMPOP} or {@code LMOVE}.
 *
 * @param firstKey the position of the first key to take from
 * @param targetEnd for a move, the end of the list that gets the element
 * @param flat whether the reply is the key and one element in one array, as for {@code BLPOP}
 * @param timeoutNanos {@link #FOREVER} for no timeout
 */
record BlockingRequest(
        int firstKey,
        int lastKey,
        End end,
        long count,
        @Nullable End targetEnd,
        boolean flat,
        long timeoutNanos) {
    static final long FOREVER = 0;

    /** The position of a move's target. */
    static final int TARGET = 2;

    private static final int MAX_KEYS = 4096;

    /** A timeout of over a hundred years is none, so that deadlines cannot overflow. */
    private static final double LONGEST_MILLIS = 100 * 365 * 86_400_000.0;

    /** Reads a request, or throws Redis's error for it. */
    interface Parser {
        BlockingRequest parse(Args args);
    }

    BlockingRequest {
        if (lastKey - firstKey >= MAX_KEYS) {
            throw new CommandException("ERR too many keys: a blocking command may have " + MAX_KEYS);
        }
    }

    /** For {@code key... timeout}. */
    static Parser pop(End end) {
        return args -> new BlockingRequest(1, args.count() - 2, end, 1, null, true, timeout(args, args.count() - 1));
    }

    /** For {@code timeout numkeys key... end [COUNT count]}. */
    static Parser multiPop(Type type) {
        return args -> {
            long keys = args.integer(2, 1, Long.MAX_VALUE, "ERR numkeys should be greater than 0");
            if (keys >= args.count() - 3) {
                throw CommandException.syntax();
            }
            int lastKey = 2 + (int) keys;
            End end = End.parse(args, lastKey + 1, type);
            return new BlockingRequest(3, lastKey, end, count(args, lastKey + 2), null, false, timeout(args, 1));
        };
    }

    /** For {@code source target end end timeout}. */
    static BlockingRequest move(Args args) {
        End from = End.parse(args, 3, Type.LIST);
        End to = End.parse(args, 4, Type.LIST);
        return new BlockingRequest(1, 1, from, 1, to, false, timeout(args, 5));
    }

    /** For {@code source target timeout}. */
    static BlockingRequest moveRightToLeft(Args args) {
        return new BlockingRequest(1, 1, End.RIGHT, 1, End.LEFT, false, timeout(args, 3));
    }

    boolean moves() {
        return targetEnd != null;
    }

    void writePlainForm(Args args, Buffer out) {
        if (targetEnd == null) {
            end.writePop(out, args, firstKey, lastKey, count);
            return;
        }
        Frames.array(out, 5);
        Frames.bulk(out, "lmove");
        args.writeTo(out, firstKey);
        args.writeTo(out, TARGET);
        Frames.bulk(out, end.name());
        Frames.bulk(out, targetEnd.name());
    }

    /** Turns the plain form's reply, which is all that follows {@code mark}, into this command's. It needs no more room. */
    void reshape(Buffer replies, int mark) {
        long start = replies.address() + mark;
        if (!flat || Frames.isNull(start) || Frames.isError(start)) {
            return;
        }
        // [key, [element]] becomes [key, element], and [key, [[member, score]]] becomes [key, member, score].
        long keyEnd = Frames.end(Frames.content(start));
        long element = Frames.content(keyEnd);
        if (end.type == Type.ZSET) {
            element = Frames.content(element);
            Memory.putByte(start + 1, '3');
        }
        Memory.copy(element, keyEnd, replies.address() + replies.length() - element);
        replies.truncate(replies.length() - (int) (element - keyEnd));
    }

    private static long count(Args args, int option) {
        if (option == args.count()) {
            return 1;
        }
        if (!args.is(option, "count") || option + 1 == args.count()) {
            throw CommandException.syntax();
        }
        long count = args.integer(option + 1, 1, Long.MAX_VALUE, "ERR count should be greater than 0");
        if (option + 2 < args.count()) {
            throw CommandException.syntax();
        }
        return count;
    }

    private static long timeout(Args args, int position) {
        double seconds = Doubles.parse(args.address(position), args.length(position));
        if (Double.isNaN(seconds)) {
            throw new CommandException("ERR timeout is not a float or out of range");
        }
        double millis = Math.ceil(seconds * 1000);
        if (millis < 0 || millis >= 0x1p63) {
            throw new CommandException("ERR timeout is negative");
        }
        return millis > LONGEST_MILLIS ? FOREVER : TimeUnit.MILLISECONDS.toNanos((long) millis);
    }
}

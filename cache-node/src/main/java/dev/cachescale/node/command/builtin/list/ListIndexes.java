package dev.cachescale.node.command.builtin.list;

import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.Lists;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.list.ListCursor;

/** The list commands that find elements by index or by value. A negative index counts from the tail. */
final class ListIndexes {
    private static final String RANK_IS_ZERO = "ERR RANK can't be zero: use 1 to start from the first match, 2 from the"
            + " second ... or use negative to start from the end of the list";

    private ListIndexes() {}

    static void length(Keyspace data, Args args, Reply reply) {
        reply.integer(data.lists().length(KeyLookup.read(data, args, 1, Type.LIST)));
    }

    static void range(Keyspace data, Args args, Reply reply) {
        long start = args.integer(2);
        long stop = args.integer(3);
        long entry = KeyLookup.read(data, args, 1, Type.LIST);
        int length = data.lists().length(entry);
        int first = firstOfRange(start, length);
        int count = Math.max(0, endOfRange(stop, length) - first);
        reply.array(count);
        if (count > 0) {
            ListCursor cursor = data.lists().cursor(entry, first);
            for (int i = 0; i < count; i++) {
                cursor.step(false);
                reply.bulk(cursor.address(), cursor.length());
            }
        }
    }

    static void get(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.LIST);
        int index = entry == MISSING ? -1 : index(args.integer(2), data.lists().length(entry));
        if (index < 0) {
            reply.nil();
            return;
        }
        ListCursor cursor = data.lists().cursor(entry, index);
        cursor.step(false);
        reply.bulk(cursor.address(), cursor.length());
    }

    static void set(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.LIST);
        if (entry == MISSING) {
            throw new CommandException("ERR no such key");
        }
        int index = index(args.integer(2), data.lists().length(entry));
        if (index < 0) {
            throw new CommandException("ERR index out of range");
        }
        CommandException.unlessStored(
                data.lists().set(args.address(1), args.length(1), index, args.address(3), args.length(3)));
        KeyspaceEvents.emit(data, args, 1, "lset");
        reply.ok();
    }

    static void insert(Keyspace data, Args args, Reply reply) {
        boolean after = args.is(2, "after");
        if (!after && !args.is(2, "before")) {
            throw CommandException.syntax();
        }
        long entry = KeyLookup.find(data, args, 1, Type.LIST);
        if (entry == MISSING) {
            reply.integer(0);
            return;
        }
        ListCursor cursor = data.lists().cursor(entry, 0).lookingFor(args.address(3), args.length(3));
        for (int index = 0, length = data.lists().length(entry); index < length; index++) {
            cursor.step(false);
            if (cursor.matches()) {
                int at = after ? index + 1 : index;
                int longer = data.lists().insert(args.address(1), args.length(1), at, args.address(4), args.length(4));
                CommandException.unlessStored(longer != Keyspace.NO_ROOM);
                KeyspaceEvents.emit(data, args, 1, "linsert");
                reply.integer(longer);
                return;
            }
        }
        reply.integer(-1);
    }

    static void remove(Keyspace data, Args args, Reply reply) {
        long count = args.integer(2);
        long most = count == 0 || count == Long.MIN_VALUE ? Long.MAX_VALUE : Math.abs(count);
        int removed = KeyLookup.find(data, args, 1, Type.LIST) == MISSING
                ? 0
                : data.lists()
                        .removeEqual(args.address(1), args.length(1), count < 0, most, args.address(3), args.length(3));
        if (removed > 0) {
            KeyspaceEvents.emitRemoval(data, args, 1, "lrem");
        }
        reply.integer(removed);
    }

    static void trim(Keyspace data, Args args, Reply reply) {
        long start = args.integer(2);
        long stop = args.integer(3);
        int length = data.lists().length(KeyLookup.find(data, args, 1, Type.LIST));
        if (length > 0) {
            int first = firstOfRange(start, length);
            int end = endOfRange(stop, length);
            if (first >= end) {
                KeyLookup.delete(data, args, 1);
            } else if (end - first < length) {
                data.lists().remove(args.address(1), args.length(1), end, length - end);
                data.lists().remove(args.address(1), args.length(1), 0, first);
            }
            KeyspaceEvents.emitRemoval(data, args, 1, "ltrim");
        }
        reply.ok();
    }

    static void positions(Keyspace data, Args args, Reply reply) {
        long rank = 1;
        long count = -1;
        long compared = 0;
        for (int i = 3; i < args.count(); i += 2) {
            boolean hasValue = i + 1 < args.count();
            if (hasValue && args.is(i, "rank")) {
                rank = rank(args, i + 1);
            } else if (hasValue && args.is(i, "count")) {
                count = args.integer(i + 1, 0, Long.MAX_VALUE, "ERR COUNT can't be negative");
            } else if (hasValue && args.is(i, "maxlen")) {
                compared = args.integer(i + 1, 0, Long.MAX_VALUE, "ERR MAXLEN can't be negative");
            } else {
                throw CommandException.syntax();
            }
        }
        long entry = KeyLookup.read(data, args, 1, Type.LIST);
        int mark = reply.mark();
        long wanted = count == 0 ? Long.MAX_VALUE : Math.abs(count);
        int found = entry == MISSING ? 0 : search(data.lists(), entry, args, rank, wanted, compared, reply);
        if (count >= 0) {
            reply.arrayFrom(mark, found);
        } else if (found == 0) {
            reply.nil();
        }
    }

    /** Replies with the indexes of the third argument, from its occurrence of this rank on. Returns how many. */
    private static int search(Lists lists, long entry, Args args, long rank, long wanted, long compared, Reply reply) {
        boolean backward = rank < 0;
        int length = lists.length(entry);
        long steps = compared == 0 ? length : Math.min(compared, length);
        long toSkip = Math.abs(rank) - 1;
        int found = 0;
        ListCursor cursor = lists.cursor(entry, backward ? length : 0).lookingFor(args.address(2), args.length(2));
        for (int step = 0; step < steps && found < wanted; step++) {
            cursor.step(backward);
            if (cursor.matches() && toSkip-- <= 0) {
                CommandException.unlessFits(reply.buffer(), Frames.OVERHEAD);
                reply.integer(backward ? length - 1 - step : step);
                found++;
            }
        }
        return found;
    }

    private static long rank(Args args, int position) {
        long rank = args.integer(position);
        if (rank == 0) {
            throw new CommandException(RANK_IS_ZERO);
        }
        return Math.max(rank, -Long.MAX_VALUE);
    }

    /** An index from the head, or -1 if it is outside the list. */
    private static int index(long index, int length) {
        return index < -length || index >= length ? -1 : (int) (index < 0 ? index + length : index);
    }

    private static int firstOfRange(long start, int length) {
        return (int) (start < 0 ? Math.max(0, start + length) : Math.min(start, length));
    }

    /** The index after a range's last element. */
    private static int endOfRange(long stop, int length) {
        return (int) (stop < 0 ? Math.max(0, stop + length + 1) : Math.min(stop, length - 1L) + 1);
    }
}

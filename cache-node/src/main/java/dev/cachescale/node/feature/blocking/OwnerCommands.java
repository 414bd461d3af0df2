package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.protocol.FormatLevel;

/**
 * The internal commands by which a blocking command tries a key at its owner.
 *
 * <p>Each try says whether it is a <em>first</em> one. A first try leaves the elements alone for which older clients have
 * been woken, and fails on a key of another type. A later try takes what is there, and passes over such a key.
 */
record OwnerCommands(WaitQueues queues, PlainCommands plain) {
    /** Arguments: first (0 or 1), the end, the count, keys. Answers the key's expiry and the plain pop's reply. */
    static final String POP = "cs.bpop";

    /** Arguments: a list's key, first (0 or 1). Has no answer if the client may take an element, and otherwise ends its call. */
    static final String GUARD = "cs.bguard";

    /** Arguments: the key, the end, the key's expiry, then the elements, or scores and members, in the order of the pop. */
    static final String PUT_BACK = "cs.unpop";

    /** The error of a try that found no element. Clients never see it. */
    static final String EMPTY = "EMPTY";

    /** Likewise, if there are elements, but all for older clients. */
    static final String RESERVED = "RESERVED";

    private static final int FIRST_KEY = 4;
    private static final int FIRST_ELEMENT = 4;

    CommandGroup group() {
        return CommandGroup.of(
                "generic",
                internal(Command.change(POP, -5, "Try a blocking pop", this::pop)
                        .at(KeySpec.keysFrom(FIRST_KEY, KeyFlag.RW, KeyFlag.ACCESS, KeyFlag.DELETE))),
                internal(Command.read(GUARD, 3, "Go on only if a list has an element to move", this::guard)
                        .with(Command.Flag.GUARD)),
                internal(Command.change(PUT_BACK, -5, "Return what a pop took for a client that left", this::putBack)));
    }

    private static Command internal(Command row) {
        return row.with(Command.Flag.INTERNAL).needsLevel(FormatLevel.DATABASES_AND_COLLECTIONS);
    }

    private void pop(Keyspace data, Args args, Reply reply) {
        End end = End.parse(args, 2);
        long count = args.integer(3);
        int key = choose(data, args, FIRST_KEY, args.count() - 1, end.type, args.is(1, "1"));
        reply.array(2);
        reply.integer(data.expireAt(KeyLookup.find(data, args, key)));
        plain.run(out -> end.writePop(out, args, key, key, count), data, reply);
    }

    private void guard(Keyspace data, Args args, Reply reply) {
        choose(data, args, 1, 1, Type.LIST, args.is(2, "1"));
    }

    /** The position of the first key that the client may take from. Throws if there is none. */
    private int choose(Keyspace data, Args args, int firstKey, int lastKey, Type type, boolean first) {
        boolean reserved = false;
        for (int key = firstKey; key <= lastKey; key++) {
            long entry = first ? KeyLookup.find(data, args, key, type) : KeyLookup.find(data, args, key);
            int elements = WaitKey.elements(data, entry, type);
            if (elements > 0
                    && (!first || queues.leavesSome(data, type, args.address(key), args.length(key), elements))) {
                return key;
            }
            reserved |= elements > 0;
        }
        throw new CommandException(reserved ? RESERVED : EMPTY);
    }

    private void putBack(Keyspace data, Args args, Reply reply) {
        End end = End.parse(args, 2);
        long expireAt = args.integer(3, 0, Long.MAX_VALUE, CommandException.NOT_AN_INTEGER);
        boolean existed = KeyLookup.find(data, args, 1, end.type) != Keyspace.MISSING;
        if (end.type == Type.LIST) {
            for (int i = args.count() - 1; i >= FIRST_ELEMENT; i--) {
                int length = data.lists()
                        .putBack(
                                args.address(1),
                                args.length(1),
                                end == End.LEFT,
                                args.address(i),
                                args.length(i),
                                expireAt);
                CommandException.unlessStored(length != Keyspace.NO_ROOM);
            }
            KeyspaceEvents.emit(data, args, 1, end == End.LEFT ? "lpush" : "rpush");
            reply.integer(args.count() - FIRST_ELEMENT);
            return;
        }
        plain.run(out -> writeAddIfAbsent(args, out), data, reply);
        if (!existed && expireAt != Keyspace.NO_EXPIRY) {
            data.expire(args.address(1), args.length(1), expireAt);
        }
    }

    /** A member that has been added again keeps its newer score. */
    private static void writeAddIfAbsent(Args args, Buffer out) {
        Frames.array(out, 3L + args.count() - FIRST_ELEMENT);
        Frames.bulk(out, "zadd");
        args.writeTo(out, 1);
        Frames.bulk(out, "nx");
        for (int i = FIRST_ELEMENT; i < args.count(); i++) {
            args.writeTo(out, i);
        }
    }
}

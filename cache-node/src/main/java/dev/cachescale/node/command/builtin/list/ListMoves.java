package dev.cachescale.node.command.builtin.list;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/**
 * {@code LMOVE} and {@code RPOPLPUSH}. Within a partition the element is pushed before it is popped, so a refusal changes
 * nothing. Across partitions it is taken first, so that no two clients get it, and put back if the target refuses it.
 */
public final class ListMoves {
    private static final int SOURCE = 1;
    private static final int TARGET = 2;

    /** A move across partitions, outside a transaction. A target that has no owner refuses the element like any other. */
    private static final class Steps implements MultiStepCommand {
        /** The take and the push. If a put-back does not run, the client must not be told that nothing happened. */
        private static final int ROUNDS_BEFORE_PUT_BACK = 2;

        private final MultiStepCommand move;
        private int rounds;

        Steps(MultiStepCommand move) {
            this.move = move;
        }

        @Override
        public boolean step(CallRound calls, Reply reply) {
            rounds++;
            return move.step(calls, reply);
        }

        @Override
        public boolean recovers() {
            return rounds <= ROUNDS_BEFORE_PUT_BACK;
        }

        @Override
        public int slot() {
            return move.slot();
        }

        @Override
        public void close() {
            move.close();
        }
    }

    private ListMoves() {}

    /**
     * Runs a move on its target's partition. A request of five arguments or more names the two ends after its keys; a
     * shorter one moves from the right to the left.
     */
    public static void move(Operands keys, Args args, Reply reply) {
        boolean namesEnds = args.count() > Fetch.TARGET_END;
        ListEnd from = namesEnds ? ListEnd.parse(args, Fetch.SOURCE_END) : ListEnd.RIGHT;
        ListEnd to = namesEnds ? ListEnd.parse(args, Fetch.TARGET_END) : ListEnd.LEFT;
        Keyspace data = keys.data();
        boolean here = keys.isHere(SOURCE);
        long source = here ? KeyLookup.find(data, args, SOURCE, Type.LIST) : keys.answer(SOURCE);
        if (here ? source == MISSING : Frames.isNull(source)) {
            reply.nil();
            return;
        }
        KeyLookup.find(data, args, TARGET, Type.LIST);

        // The reply holds the element during the push, which may move anything in the store.
        int mark = reply.mark();
        if (here) {
            from.reply(data.lists(), source, 1, reply);
        } else {
            reply.copy(Frames.content(source));
        }
        long element = reply.buffer().address() + mark;
        int length = data.lists()
                .push(args.address(TARGET), args.length(TARGET), to == ListEnd.LEFT, Frames.content(element), (int)
                        Frames.number(element));
        CommandException.unlessStored(length != Keyspace.NO_ROOM);
        KeyspaceEvents.emit(data, args, TARGET, to.pushEvent);
        if (here) {
            // Making room for the push may have evicted the source.
            int left = data.lists().length(KeyLookup.find(data, args, SOURCE));
            from.remove(data, args, SOURCE, left, Math.min(left, 1));
        }
    }

    static Command row(String name, int arity, String summary, Coordinator coordinator) {
        return GatherThenRun.writing(
                        name,
                        arity,
                        summary,
                        KeySpec.key(SOURCE, RW, ACCESS, DELETE),
                        Fetch.TAKE_ELEMENT,
                        KeySpec.key(TARGET, RW, INSERT),
                        ListMoves::move)
                .outsideTransaction((session, args) -> new Steps(coordinator.start(session, args)));
    }

    static Command takeRow() {
        return Command.change(Fetch.TAKE_ELEMENT.command(), 4, "Take an element out for LMOVE", ListMoves::take)
                .with(Command.Flag.INTERNAL);
    }

    static Command putBackRow() {
        return Command.change(Fetch.PUT_BACK_ELEMENT, 5, "Return an element that LMOVE took", ListMoves::putBack)
                .with(Command.Flag.INTERNAL);
    }

    /** The arguments are the key and both ends, so that a request with a bad one takes nothing. */
    private static void take(Keyspace data, Args args, Reply reply) {
        ListEnd from = ListEnd.parse(args, 2);
        ListEnd.parse(args, 3);
        long entry = KeyLookup.find(data, args, 1, Type.LIST);
        if (entry == MISSING) {
            reply.nil();
            return;
        }
        long expireAt = data.expireAt(entry);
        reply.array(2);
        from.pop(data, args, 1, entry, 1, reply);
        reply.integer(expireAt);
    }

    /** The arguments are the key, the end, the element and the list's expiry. A key of another type has replaced it. */
    private static void putBack(Keyspace data, Args args, Reply reply) {
        ListEnd end = ListEnd.parse(args, 2);
        long expireAt = args.integer(4, 0, Long.MAX_VALUE, CommandException.NOT_AN_INTEGER);
        KeyLookup.find(data, args, 1, Type.LIST);
        int length = data.lists()
                .putBack(
                        args.address(1),
                        args.length(1),
                        end == ListEnd.LEFT,
                        args.address(3),
                        args.length(3),
                        expireAt);
        CommandException.unlessStored(length != Keyspace.NO_ROOM);
        KeyspaceEvents.emit(data, args, 1, end.pushEvent);
        reply.integer(length);
    }
}

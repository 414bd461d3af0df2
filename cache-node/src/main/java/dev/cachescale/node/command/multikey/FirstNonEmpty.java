package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;

/**
 * Runs a command of the form {@code NAME numkeys key... options}, as {@code LMPOP} is, on one key after another until the
 * answer is not nil. So at most one key is changed. Keys that were found empty may have been filled by then.
 */
public final class FirstNonEmpty implements ScatterGather {
    private static final int FIRST_KEY = 2;

    /** The steps outside a transaction, where a partition may be called more than once. */
    private static final class Steps implements MultiStepCommand {
        private final Coordinator coordinator;
        private final RequestContext context;

        /** The start of each call's request, the keys, and the options, all as frames. */
        private final Buffer frames;

        private final int keysStart;
        private final int keysEnd;
        private int nextKey;

        Steps(Coordinator coordinator, Session session, Args args, int lastKey) {
            if (lacksOptions(args, lastKey)) {
                throw CommandException.syntax();
            }
            GatherThenRun.checkKeys(lastKey - FIRST_KEY + 1);
            coordinator.requireBufferSpace(args.bytes());
            this.coordinator = coordinator;
            context = session.context();
            frames = coordinator.buffer();
            begin(frames, args, 1, lastKey);
            keysStart = frames.length();
            copy(args, FIRST_KEY, lastKey + 1, frames);
            keysEnd = frames.length();
            copy(args, lastKey + 1, args.count(), frames);
            nextKey = keysStart;
        }

        @Override
        public boolean step(CallRound calls, Reply reply) {
            if (calls.answers() > 0
                    && (nextKey == keysEnd || !Frames.isNull(calls.answer(0).address()))) {
                // The elements are gone from their key, so the reply must not fail for want of room for a copy.
                reply.buffer().absorb(calls.answer(0));
                return true;
            }
            long key = frames.address() + nextKey;
            int keyBytes = (int) (Frames.end(key) - key);
            int slot = KeySlot.of(Frames.content(key), (int) Frames.number(key));
            calls.add(coordinator.partitionOf(slot), true, context)
                    .put(frames.address(), keysStart)
                    .put(key, keyBytes)
                    .put(frames.address() + keysEnd, frames.length() - keysEnd);
            nextKey += keyBytes;
            return false;
        }

        @Override
        public void close() {
            frames.close();
        }
    }

    private FirstNonEmpty() {}

    /** Lets a row's keys be in any partitions. Its handler answers nil if all the keys that it is given are empty. */
    public static Command across(Command row, Coordinator coordinator) {
        return row.across(new FirstNonEmpty())
                .outsideTransaction((session, args) ->
                        new Steps(coordinator, session, args, row.keys().lastIn(args)));
    }

    /** In a transaction, neighbouring keys of one partition are one part, which waits for the part before it. */
    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        int lastKey = command.keys().lastIn(args);
        if (lacksOptions(args, lastKey)) {
            return;
        }
        int previous = -1;
        boolean decided = false;
        for (int first = FIRST_KEY, end, part = 0; first <= lastKey; first = end, part++) {
            int partition = parts.partitionOf(args, first);
            end = first + 1;
            while (end <= lastKey && parts.partitionOf(args, end) == partition) {
                end++;
            }
            Buffer out = parts.part(partition, true);
            if (previous >= 0) {
                parts.after(partition, previous);
            }
            if (out != null && decided) {
                // Every part must have a reply, so this one asks for something that changes nothing.
                Frames.array(out, 2);
                Frames.bulk(out, "type");
                args.writeTo(out, first);
            } else if (out != null) {
                begin(out, args, end - first, lastKey);
                copy(args, first, end, out);
                copy(args, lastKey + 1, args.count(), out);
            }
            long answer = part < parts.count() ? parts.answer(part) : PartitionCalls.NO_ANSWER;
            decided |= answer != PartitionCalls.NO_ANSWER && !Frames.isNull(answer);
            previous = partition;
        }
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        if (lacksOptions(args, command.keys().lastIn(args))) {
            throw CommandException.syntax();
        }
        int part = 0;
        while (part < parts.count() - 1 && Frames.isNull(parts.required(part))) {
            part++;
        }
        reply.copy(parts.required(part));
    }

    /** Such a request is malformed, and with fewer keys it would get the error for its arity instead. */
    private static boolean lacksOptions(Args args, int lastKey) {
        return lastKey == args.count() - 1;
    }

    /** Starts a request like the client's, with so many keys. */
    private static void begin(Buffer out, Args args, int keys, int lastKey) {
        Frames.array(out, FIRST_KEY + keys + (args.count() - 1L - lastKey));
        args.writeTo(out, 0);
        Frames.bulk(out, keys);
    }

    private static void copy(Args args, int from, int to, Buffer out) {
        for (int i = from; i < to; i++) {
            args.writeTo(out, i);
        }
    }
}

package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;

/**
 * Runs a command that needs all its keys in one place, by first fetching those that are elsewhere. A command that only
 * reads then runs on the connection's shard. A command that writes runs on its target's partition, so that its write is
 * atomic with its reads there. The same handler serves every case, through {@link Operands}.
 *
 * @param target the position of the key that the command writes, or {@link #NO_TARGET}
 */
public record GatherThenRun(Fetch fetch, int target, Handler handler) implements ScatterGather {
    static final int NO_TARGET = 0;
    public static final int MAX_KEYS = 1 << 16;

    /**
     * The internal command that runs a handler on the target's partition. Its arguments are the client's whole request,
     * then for each fetched key its position and its answer.
     */
    private static final String NAME = "cs.joined";

    public interface Handler {
        void run(Operands keys, Args args, Reply reply);
    }

    /** A command that only reads its keys. */
    public static Command reading(String name, int arity, String summary, KeySpec keys, Fetch fetch, Handler handler) {
        return Command.read(name, arity, summary, whole(handler))
                .at(keys)
                .across(new GatherThenRun(fetch, NO_TARGET, handler));
    }

    /**
     * A command that writes the one key of {@code target} with what it reads, or takes, from the keys of {@code
     * sources}.
     */
    public static Command writing(
            String name, int arity, String summary, KeySpec sources, Fetch fetch, KeySpec target, Handler handler) {
        Command command = Command.write(name, arity, summary, whole(handler))
                .across(new GatherThenRun(fetch, target.first(), handler));
        return target.first() < sources.first() ? command.at(target, sources) : command.at(sources, target);
    }

    public static CommandGroup group(CommandExecutor executor) {
        return CommandGroup.of(
                "generic",
                Command.write(
                                NAME,
                                -2,
                                "Run a command with keys from elsewhere",
                                (data, args, reply) -> run(executor, data, args, reply))
                        .with(Flag.INTERNAL));
    }

    public static void checkKeys(int keys) {
        if (keys > MAX_KEYS) {
            throw new CommandException("ERR too many keys: this command may have " + MAX_KEYS);
        }
    }

    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        int first = command.keys().first();
        int last = command.keys().lastIn(args);
        checkKeys(last - first + 1);
        int home = target == NO_TARGET ? -1 : parts.partitionOf(args, target);
        for (int i = first; i <= last; i = command.keys().next(i)) {
            int partition = parts.partitionOf(args, i);
            if (partition != home) {
                Buffer out = parts.part(partition, fetch.takes());
                if (out != null) {
                    fetch.request(args, i, out);
                }
                if (target != NO_TARGET) {
                    parts.after(home, partition);
                }
            }
        }
        Buffer out = target == NO_TARGET ? null : parts.part(home, true);
        if (out != null) {
            Frames.array(out, 2L * parts.count());
            Frames.bulk(out, NAME);
            try (Buffer request = new Buffer(out.budget())) {
                args.writeTo(request);
                Frames.bulk(out, request.address(), request.length());
            }
            for (int i = first, part = 0; i <= last; i = command.keys().next(i)) {
                if (parts.partitionOf(args, i) != home) {
                    Frames.bulk(out, i);
                    enclose(parts.answer(part++), out);
                }
            }
        }
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        if (target != NO_TARGET) {
            reply.copy(parts.required(parts.count() - 1));
            return;
        }
        int first = command.keys().first();
        long[] fetched = new long[first + parts.count()];
        for (int i = 0; i < parts.count(); i++) {
            fetched[first + i] = parts.required(i);
        }
        handler.run(new Operands(null, args, fetched), args, reply);
    }

    @Override
    public boolean compensate(Args args, PartitionCalls parts, CallRound calls) {
        if (!fetch.takes()) {
            return false;
        }
        long taken = parts.answer(0);
        long outcome = parts.answer(1);
        boolean stored = outcome != PartitionCalls.NO_ANSWER && !Frames.isError(outcome) && !isZero(outcome);
        if (stored
                || taken == PartitionCalls.NO_ANSWER
                || Frames.isError(taken)
                || Frames.isNull(taken)
                || isZero(taken)) {
            return false;
        }
        fetch.putBack(
                args,
                taken,
                calls.add(parts.partitionOf(args, 1), true, parts.context().internal()));
        return true;
    }

    private static boolean isZero(long frame) {
        return Memory.getByte(frame) == ':' && Frames.number(frame) == 0;
    }

    /** Writes an answer as one argument of a request, or an error in its place if there is no room for it. */
    public static void enclose(long answer, Buffer out) {
        int length = answer == PartitionCalls.NO_ANSWER ? -1 : (int) (Frames.end(answer) - answer);
        if (length >= 0 && CommandException.fits(out, length)) {
            Frames.bulk(out, answer, length);
        } else {
            Frames.bulk(out, "-" + CommandException.NO_BUFFER + "\r\n");
        }
    }

    private static Command.OnData whole(Handler handler) {
        return (data, args, reply) -> handler.run(new Operands(data, args, new long[0]), args, reply);
    }

    private static void run(CommandExecutor executor, Keyspace data, Args call, Reply reply) {
        try (RequestReader enclosed = executor.read(call.address(1), call.length(1))) {
            Args args = enclosed.next();
            if (!(executor.table().check(args).crossPartition() instanceof GatherThenRun strategy)) {
                throw CommandException.syntax();
            }
            long[] fetched = new long[args.count()];
            for (int i = 2; i + 1 < call.count(); i += 2) {
                int position = (int) call.integer(i, 1, args.count() - 1L, CommandException.NOT_AN_INTEGER);
                fetched[position] = call.address(i + 1);
            }
            strategy.handler().run(new Operands(data, args, fetched), args, reply);
        }
    }
}

package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.multikey.PartitionCalls;
import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import java.util.Objects;
import java.util.function.BiConsumer;

/** A blocking command in a transaction, where it never waits: it runs as its plain form does, on one partition or several. */
record InTransaction(BlockingRequest.Parser parser, PlainCommands plain) implements Command.OnData, ScatterGather {
    @Override
    public void run(Keyspace data, Args args, Reply reply) {
        BlockingRequest request = parser.parse(args);
        int mark = reply.mark();
        plain.run(out -> request.writePlainForm(args, out), data, reply);
        request.reshape(reply.buffer(), mark);
    }

    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        ifValid(args, (row, plainArgs) -> strategy(row).scatter(row, plainArgs, parts));
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        BlockingRequest request = parser.parse(args);
        int mark = reply.mark();
        plain.with(
                out -> request.writePlainForm(args, out),
                (row, plainArgs) -> strategy(row).gather(row, session, plainArgs, parts, reply));
        request.reshape(reply.buffer(), mark);
    }

    @Override
    public boolean compensate(Args args, PartitionCalls parts, CallRound calls) {
        boolean[] added = {false};
        ifValid(args, (row, plainArgs) -> added[0] = strategy(row).compensate(plainArgs, parts, calls));
        return added[0];
    }

    /** A malformed request has no parts, and gets its error from {@link #gather}. */
    private void ifValid(Args args, BiConsumer<Command, Args> use) {
        BlockingRequest request;
        try {
            request = parser.parse(args);
        } catch (CommandException malformed) {
            return;
        }
        plain.with(out -> request.writePlainForm(args, out), use);
    }

    private static ScatterGather strategy(Command row) {
        return (ScatterGather) Objects.requireNonNull(row.crossPartition());
    }
}

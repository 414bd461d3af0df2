package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Builds requests for the commands that do not block, and runs them as a part of another command. */
final class PlainCommands implements AutoCloseable {
    private static final int KEPT_BYTES = 1024;

    private final CommandExecutor executor;
    private final Buffer request;

    PlainCommands(CommandExecutor executor, BufferBudget budget) {
        this.executor = executor;
        request = new Buffer(budget);
    }

    /** Gives {@code use} the row and the arguments of the request that {@code build} writes. */
    void with(Consumer<Buffer> build, BiConsumer<Command, Args> use) {
        try {
            build.accept(request);
            try (RequestReader reader = executor.read(request.address(), request.length())) {
                Args args = reader.next();
                use.accept(executor.table().find(args), args);
            }
        } finally {
            request.clear(KEPT_BYTES);
        }
    }

    /** Runs the request that {@code build} writes. Its error is thrown. */
    void run(Consumer<Buffer> build, Keyspace data, Reply reply) {
        with(build, (command, args) -> ((Command.OnData) command.handler()).run(data, args, reply));
    }

    @Override
    public void close() {
        request.close();
    }
}

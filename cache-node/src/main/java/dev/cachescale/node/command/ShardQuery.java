package dev.cachescale.node.command;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;
import java.util.stream.IntStream;

/** A command that sends its request to some shards as a {@link ShardView query}, and makes its reply from their answers. */
public final class ShardQuery implements MultiStepCommand {
    /** Each shard gets a copy of the request. */
    public static final int MAX_REQUEST_BYTES = 16 << 10;

    private static final long TIMEOUT_NANOS = 5_000_000_000L;

    /** Writes the reply. Each answer is one frame, and they are in the order of the shards. */
    public interface Merger {
        void merge(List<Buffer> answers, Reply reply);
    }

    private final long client;
    private final byte[] request;
    private final List<ShardView.Query> shards;
    private final long timeoutNanos;
    private final Merger merger;
    private boolean asked;

    /** Makes a query whose merger also gets the errors, such as that of a shard which did not answer in time. */
    public ShardQuery(Session session, Args args, List<ShardView.Query> shards, long timeoutNanos, Merger merger) {
        if (args.bytes() > MAX_REQUEST_BYTES) {
            throw new CommandException(
                    "ERR this command may have " + MAX_REQUEST_BYTES + " bytes; ask for less at once");
        }
        try (Buffer copy = new Buffer(new BufferBudget(Long.MAX_VALUE))) {
            args.writeTo(copy);
            request = copy.toBytes();
        }
        this.client = session.id();
        this.shards = shards;
        this.timeoutNanos = timeoutNanos;
        this.merger = merger;
    }

    /** A query that needs every shard's answer: the first error is its reply. */
    public static ShardQuery ofAll(Session session, Args args, List<ShardView.Query> shards, Merger merger) {
        return new ShardQuery(session, args, shards, TIMEOUT_NANOS, (answers, reply) -> {
            answers.forEach(answer -> CommandException.ifError(answer.address()));
            merger.merge(answers, reply);
        });
    }

    /** Adds up answers that are integers. */
    public static long sum(List<Buffer> answers) {
        return answers.stream()
                .mapToLong(answer -> Frames.number(answer.address()))
                .sum();
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        if (asked) {
            merger.merge(
                    IntStream.range(0, calls.answers()).mapToObj(calls::answer).toList(), reply);
            return true;
        }
        asked = true;
        shards.forEach(shard -> calls.add(shard.of(client, request, timeoutNanos)));
        if (shards.isEmpty()) {
            // The reply still waits for the connection's earlier requests, so that its figures include them.
            calls.add((answer, done) -> done.run());
        }
        return false;
    }

    @Override
    public void close() {}
}

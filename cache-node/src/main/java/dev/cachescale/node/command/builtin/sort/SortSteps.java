package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import java.util.List;

/**
 * A sort whose keys are in several partitions, outside a transaction. It reads the elements, then the values of {@code
 * BY}, then those of {@code GET} for the elements that {@code LIMIT} lets through, and last stores the result. Between steps
 * it keeps only buffers, which count against the node's buffer memory.
 */
final class SortSteps implements MultiStepCommand {
    private enum Stage {
        NEW,
        READING,
        WEIGHING,
        GETTING,
        STORING
    }

    private final Coordinator coordinator;
    private final CommandExecutor executor;
    private final RequestContext context;
    private final Buffer request;

    /** An array: all the elements while they are weighed, and afterwards those of the result. */
    private final Buffer elements;

    private final RemoteValues weights;
    private final RemoteValues values;
    private Stage stage = Stage.NEW;

    SortSteps(Coordinator coordinator, CommandExecutor executor, Session session, Args args) {
        this.coordinator = coordinator;
        this.executor = executor;
        context = session.context().internal();
        request = coordinator.buffer();
        elements = coordinator.buffer();
        weights = new RemoteValues(coordinator, context);
        values = new RemoteValues(coordinator, context);
        CommandException.unlessFits(request, args.bytes());
        args.writeTo(request);
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        try (RequestReader reader = executor.read(request.address(), request.length())) {
            Args args = reader.next();
            return step(args, SortOptions.parse(args), calls, reply);
        }
    }

    @Override
    public void close() {
        request.close();
        elements.close();
        weights.close();
        values.close();
    }

    private boolean step(Args args, SortOptions options, CallRound calls, Reply reply) {
        if (stage == Stage.NEW) {
            Sort.writeRenamed(Sort.INPUT, args, calls.add(partitionOf(args, 1), false, context));
            stage = Stage.READING;
            return false;
        }
        if (stage == Stage.STORING) {
            reply.copy(calls.answer(0).address());
            return true;
        }
        if (stage == Stage.READING) {
            CommandException.ifError(calls.answer(0).address());
            elements.swap(calls.answer(0));
            stage = Stage.WEIGHING;
        }
        if (stage == Stage.WEIGHING) {
            if (!weigh(options, calls)) {
                return false;
            }
            stage = Stage.GETTING;
        }
        List<Bytes> page = Bytes.ofArray(elements.address());
        if (!values.fetch(page, options.gets(), calls)) {
            return false;
        }
        if (!options.stores()) {
            Sorter.reply(page, options.gets(), values, reply);
            return true;
        }
        try (Buffer result = coordinator.buffer()) {
            Sorter.reply(page, options.gets(), values, new Reply().to(result, context.protocol()));
            CommandException.unlessFits(result, result.length());
            Buffer out = calls.add(partitionOf(args, options.target()), true, context);
            Sort.writeStore(args, options.target(), result.address(), out);
        }
        stage = Stage.STORING;
        return false;
    }

    /** Returns true once {@link #elements} are those of the result, and otherwise has added calls. */
    private boolean weigh(SortOptions options, CallRound calls) {
        SortPattern by = options.by();
        if (by == null) {
            return true;
        }
        List<Bytes> all = Bytes.ofArray(elements.address());
        if (!weights.fetch(all, List.of(by), calls)) {
            return false;
        }
        try (Buffer page = coordinator.buffer()) {
            Sorter.reply(
                    Sorter.sort(all, options, weights), List.of(), weights, new Reply().to(page, context.protocol()));
            elements.swap(page);
        }
        weights.close();
        return true;
    }

    private int partitionOf(Args args, int key) {
        return coordinator.partitionOf(KeySlot.of(args, key));
    }
}

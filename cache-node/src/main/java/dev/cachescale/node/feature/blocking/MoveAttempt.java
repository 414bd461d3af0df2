package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.RequestReader;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tries to move an element, with {@code LMOVE} behind a guard. Within a partition that is one call. Across partitions the
 * guard is a round of its own, and the move's usual rounds follow. A move that has begun is finished even if its client
 * leaves, because the element is then safe in the target.
 */
final class MoveAttempt implements Attempt {
    /** A move across partitions takes the element and pushes it. Any further round puts it back. */
    private static final int ROUNDS_WITHOUT_PUT_BACK = 2;

    private final Coordinator coordinator;
    private final CommandExecutor executor;
    private final Session session;
    private final Buffer plainForm;
    private final boolean onePartition;

    private @Nullable MultiStepCommand move;
    private int rounds;

    MoveAttempt(
            Coordinator coordinator, CommandExecutor executor, Session session, BlockingRequest request, Args args) {
        this.coordinator = coordinator;
        this.executor = executor;
        this.session = session;
        onePartition = coordinator.partitionOf(KeySlot.of(args, request.firstKey()))
                == coordinator.partitionOf(KeySlot.of(args, BlockingRequest.TARGET));
        plainForm = coordinator.buffer();
        request.writePlainForm(args, plainForm);
    }

    @Override
    public void begin(CallRound calls, List<WaitKey> keys, boolean first) {
        WaitKey source = keys.get(0);
        Buffer out = calls.add(source.partition(), onePartition, session.context());
        Frames.array(out, 3);
        Frames.bulk(out, OwnerCommands.GUARD);
        Frames.bulk(out, source.name());
        Frames.bulk(out, first ? 1 : 0);
        if (onePartition) {
            out.put(plainForm);
        }
    }

    @Override
    public Outcome next(CallRound calls, Reply reply, boolean clientLeft) {
        if (move != null) {
            return advance(move, calls, reply);
        }
        Buffer answer = calls.answer(0);
        if (!answer.isEmpty()) {
            int mark = reply.mark();
            reply.buffer().absorb(answer);
            return judge(reply, mark);
        }
        if (clientLeft) {
            return Outcome.EMPTY;
        }
        try (RequestReader reader = executor.read(plainForm.address(), plainForm.length())) {
            move = coordinator.start(session, reader.next());
        }
        return advance(move, calls, reply);
    }

    @Override
    public boolean recovers() {
        return rounds <= ROUNDS_WITHOUT_PUT_BACK;
    }

    @Override
    public void close() {
        endMove();
        plainForm.close();
    }

    private Outcome advance(MultiStepCommand steps, CallRound calls, Reply reply) {
        int mark = reply.mark();
        if (!steps.stepOrFail(calls, reply)) {
            rounds++;
            return Outcome.CALLING;
        }
        endMove();
        return judge(reply, mark);
    }

    /** Leaves the reply after {@code mark} in place if it is the element. */
    private static Outcome judge(Reply reply, int mark) {
        long frame = reply.buffer().address() + mark;
        if (!Frames.isError(frame) && !Frames.isNull(frame)) {
            return Outcome.REPLIED;
        }
        Outcome outcome = Frames.isNull(frame) ? Outcome.EMPTY : Attempt.ofError(frame);
        reply.rewind(mark);
        return outcome;
    }

    private void endMove() {
        if (move != null) {
            move.close();
            move = null;
        }
        rounds = 0;
    }
}

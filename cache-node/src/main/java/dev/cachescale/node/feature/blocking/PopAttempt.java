package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.store.type.Type;
import java.util.ArrayDeque;
import java.util.List;

/** Tries to pop, in one call. What it gets for a client that has left meanwhile, it puts back with a second. */
final class PopAttempt implements Attempt {
    /** Keeps a request that puts elements back within the limit on arguments. */
    private static final int ELEMENTS_A_REQUEST = 1 << 16;

    private final BlockingRequest request;
    private final RequestContext context;
    private final BlockingUsage usage;

    private int partition;

    /** How many elements are on their way back. */
    private long returning;

    PopAttempt(BlockingRequest request, RequestContext context, BlockingUsage usage) {
        this.request = request;
        this.context = context;
        this.usage = usage;
    }

    @Override
    public void begin(CallRound calls, List<WaitKey> keys, boolean first) {
        partition = keys.get(0).partition();
        Buffer out = calls.add(partition, true, context);
        Frames.array(out, 4L + keys.size());
        Frames.bulk(out, OwnerCommands.POP);
        Frames.bulk(out, first ? 1 : 0);
        Frames.bulk(out, request.end().name());
        Frames.bulk(out, request.count());
        keys.forEach(key -> Frames.bulk(out, key.name()));
    }

    @Override
    public Outcome next(CallRound calls, Reply reply, boolean clientLeft) {
        Buffer answer = calls.answer(0);
        if (returning > 0) {
            (hasError(answer) ? usage.lost : usage.putBack).add(returning);
            returning = 0;
            return Outcome.EMPTY;
        }
        if (Frames.isError(answer.address())) {
            return Attempt.ofError(answer.address());
        }
        long expiry = Frames.content(answer.address());
        long popped = Frames.end(expiry);
        if (clientLeft) {
            putBack(popped, Frames.number(expiry), calls.add(partition, true, context));
            return Outcome.CALLING;
        }
        // The answer is moved and not copied: to fail for lack of room now would lose the elements.
        int mark = reply.mark();
        answer.discard((int) (popped - answer.address()));
        reply.buffer().absorb(answer);
        request.reshape(reply.buffer(), mark);
        return Outcome.REPLIED;
    }

    @Override
    public void close() {
        usage.lost.add(returning);
    }

    /** The last elements go back first, so that a list has its old order. */
    private void putBack(long popped, long expireAt, Buffer out) {
        long key = Frames.content(popped);
        long elements = Frames.end(key);
        returning = Frames.number(elements);
        ArrayDeque<Long> starts = new ArrayDeque<>();
        long element = Frames.content(elements);
        for (int i = 0; i < returning; i++, element = Frames.end(element)) {
            if (i % ELEMENTS_A_REQUEST == 0) {
                starts.push(element);
            }
        }
        while (!starts.isEmpty()) {
            long start = starts.pop();
            long count = Math.min(ELEMENTS_A_REQUEST, returning - (long) starts.size() * ELEMENTS_A_REQUEST);
            writePutBack(key, expireAt, start, count, out);
        }
    }

    private void writePutBack(long key, long expireAt, long first, long count, Buffer out) {
        boolean scored = request.end().type == Type.ZSET;
        Frames.array(out, 4 + (scored ? 2 * count : count));
        Frames.bulk(out, OwnerCommands.PUT_BACK);
        writeArgument(key, out);
        Frames.bulk(out, request.end().name());
        Frames.bulk(out, expireAt);
        long element = first;
        for (int i = 0; i < count; i++, element = Frames.end(element)) {
            if (scored) {
                long member = Frames.content(element);
                writeArgument(Frames.end(member), out);
                writeArgument(member, out);
            } else {
                writeArgument(element, out);
            }
        }
    }

    /** The frame is a bulk string, or a RESP3 double. */
    private static void writeArgument(long frame, Buffer out) {
        if (Memory.getByte(frame) == ',') {
            Frames.bulk(out, Frames.line(frame));
        } else {
            out.put(frame, (int) (Frames.end(frame) - frame));
        }
    }

    private static boolean hasError(Buffer answer) {
        for (long frame = answer.address(); frame < answer.address() + answer.length(); frame = Frames.end(frame)) {
            if (Frames.isError(frame)) {
                return true;
            }
        }
        return false;
    }
}

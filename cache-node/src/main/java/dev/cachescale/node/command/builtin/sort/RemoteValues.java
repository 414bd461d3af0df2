package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.RequestContext;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Fetches the values that patterns name from their partitions, with one call to each. It keeps no list of the keys: the
 * elements and patterns are walked in the same order to plan, to ask, and to read the answers.
 */
final class RemoteValues implements Sorter.Values, AutoCloseable {
    private static final int CALLS_A_ROUND = 256;

    /** No less than what a request takes besides its key and field. */
    private static final int REQUEST_OVERHEAD = 48;

    /** One partition's replies, and how far they have been read. */
    private static final class Answer {
        final Buffer replies;
        int read;

        Answer(Buffer replies) {
            this.replies = replies;
        }
    }

    private final Coordinator coordinator;
    private final RequestContext context;
    private final Buffer key;
    private final Map<Integer, Answer> answers = new HashMap<>();

    /** The partitions that have yet to be asked; null before the first step. */
    private @Nullable BitSet unasked;

    /** The partitions of the last round, in the order of its calls. */
    private int[] asked = {};

    RemoteValues(Coordinator coordinator, RequestContext context) {
        this.coordinator = coordinator;
        this.context = context;
        key = coordinator.buffer();
    }

    /** Takes the last round's answers, and adds the next round's calls. Returns true instead once it has every value. */
    boolean fetch(List<Bytes> elements, List<SortPattern> patterns, CallRound calls) {
        for (int i = 0; i < asked.length; i++) {
            Buffer replies = coordinator.buffer();
            replies.swap(calls.answer(i));
            answers.put(asked[i], new Answer(replies));
        }
        if (unasked == null) {
            unasked = plan(elements, patterns);
        }
        asked = unasked.stream()
                .limit(Math.max(CALLS_A_ROUND, coordinator.partitions() / 4))
                .toArray();
        if (asked.length == 0) {
            return true;
        }
        Map<Integer, Buffer> requests = new HashMap<>();
        for (int partition : asked) {
            unasked.clear(partition);
            requests.put(partition, calls.add(partition, false, context));
        }
        forEachKey(elements, patterns, pattern -> {
            Buffer out = requests.get(partitionOfKey());
            if (out != null) {
                writeRequest(pattern.field(), out);
            }
        });
        return false;
    }

    @Override
    public @Nullable Bytes of(SortPattern pattern, Bytes element) {
        if (!pattern.writeKey(element, key)) {
            return null;
        }
        Answer answer = Objects.requireNonNull(answers.get(partitionOfKey()));
        if (answer.read == answer.replies.length()) {
            throw new CommandException("ERR the partition's owner gave no reply");
        }
        long frame = answer.replies.address() + answer.read;
        answer.read += (int) (Frames.end(frame) - frame);
        if (Frames.isError(frame) && !Frames.line(frame).equals(CommandException.WRONG_TYPE)) {
            CommandException.ifError(frame);
        }
        return Bytes.of(frame);
    }

    @Override
    public void close() {
        key.close();
        answers.values().forEach(answer -> answer.replies.close());
    }

    /** The partitions that have a key. Throws unless the node has room for all the requests. */
    private BitSet plan(List<Bytes> elements, List<SortPattern> patterns) {
        BitSet partitions = new BitSet();
        long[] bytes = {0};
        forEachKey(elements, patterns, pattern -> {
            Bytes field = pattern.field();
            bytes[0] += REQUEST_OVERHEAD + key.length() + (field == null ? 0L : field.length());
            CommandException.unlessFits(key, bytes[0]);
            partitions.set(partitionOfKey());
        });
        return partitions;
    }

    /** Puts each key into {@link #key} in turn. */
    private void forEachKey(List<Bytes> elements, List<SortPattern> patterns, Consumer<SortPattern> action) {
        for (Bytes element : elements) {
            Progress.advance();
            for (SortPattern pattern : patterns) {
                if (pattern.writeKey(element, key)) {
                    action.accept(pattern);
                }
            }
        }
    }

    private int partitionOfKey() {
        return coordinator.partitionOf(KeySlot.of(key.address(), key.length()));
    }

    private void writeRequest(@Nullable Bytes field, Buffer out) {
        Frames.array(out, field == null ? 2 : 3);
        Frames.bulk(out, field == null ? "get" : "hget");
        Frames.bulk(out, key.address(), key.length());
        if (field != null) {
            Frames.bulk(out, field.address(), field.length());
        }
    }
}

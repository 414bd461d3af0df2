package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.DatabaseAccess;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.session.Session;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The calls of a {@link ScatterGatherExecution}: one to each partition that it needs.
 *
 * <p>No list of parts is kept. On every walk through the requests, each command declares its parts again, in the same
 * order, through {@link #part}. The first walk finds the partitions. In a later one, a part whose call is being sent
 * gets the buffer for its request, and a part whose call is answered gets the next reply in that answer.
 */
public final class PartitionCalls implements AutoCloseable {
    /** The answer of a part that has not run, or whose partition was skipped. */
    static final long NO_ANSWER = 0;

    private static final int CALLS_A_ROUND = 256;
    private static final int LONGEST_CHAIN = 16;

    private static final class PartitionCall {
        final int partition;
        boolean writes;

        /** The database that the requests so far leave it in. It starts in the highest that it uses. */
        int database;

        /** The partitions that must answer first, because this call's requests contain their answers. */
        @Nullable
        BitSet needs;

        /** The length of the longest chain of calls that must come before this one; -1 until it is known. */
        int depth = -1;

        @Nullable
        Buffer out;

        @Nullable
        Buffer kept;

        long start;
        long next;
        long end;

        PartitionCall(int partition) {
            this.partition = partition;
        }
    }

    private final Coordinator coordinator;
    private final Session session;
    private final Map<Integer, PartitionCall> byPartition = new HashMap<>();
    private final List<PartitionCall> order = new ArrayList<>();

    /** The addresses of the answers to the current command's parts. */
    private final Buffer answers;

    private @Nullable BitSet covered;
    /** The database that the connection had selected when the execution began, and that of the current command. */
    private final int firstDatabase;

    private int database;

    private boolean planned;
    private boolean chained;
    private int answered;
    private int sent;

    PartitionCalls(Coordinator coordinator, Session session) {
        this.coordinator = coordinator;
        this.session = session;
        answers = coordinator.buffer();
        firstDatabase = session.context().database();
    }

    public int partitionOf(Args args, int key) {
        return coordinator.partitionOf(KeySlot.of(args, key));
    }

    /** The context of the current command. */
    RequestContext context() {
        return session.context().withDatabase(database);
    }

    /** Puts the commands that follow on this walk in another database. */
    void select(int next) {
        database = next;
    }

    /** The partitions that a command without keys covers. They are fixed on the first walk, so that all walks agree. */
    BitSet covered() {
        if (covered == null) {
            covered = new BitSet();
            for (int partition = 0; partition < coordinator.partitions(); partition++) {
                covered.set(partition, coordinator.covers(session, partition));
            }
        }
        return covered;
    }

    /** Declares the current command's next part. Returns the buffer for its request if its call is being sent now. */
    public @Nullable Buffer part(int partition, boolean writes) {
        PartitionCall call = callTo(partition);
        if (!planned) {
            call.writes |= writes;
            call.database = Math.max(call.database, database);
        } else if (call.next < call.end) {
            answers.putLong(call.next);
            call.next = Frames.end(call.next);
        } else {
            answers.putLong(NO_ANSWER);
        }
        return requestsIn(call, database);
    }

    /**
     * The buffer for a partition's guards, which come before its parts and have no reply, if its call is being sent
     * now. Guards begin and end in database 0.
     */
    @Nullable
    Buffer head(int partition, int highestDatabase) {
        PartitionCall call = callTo(partition);
        if (!planned) {
            call.database = Math.max(call.database, highestDatabase);
        }
        return requestsIn(call, 0);
    }

    /** Makes the call to {@code partition} wait for the answer of the call to {@code earlier}. */
    public void after(int partition, int earlier) {
        PartitionCall call = callTo(partition);
        if (call.needs == null) {
            call.needs = new BitSet();
        }
        call.needs.set(earlier);
        chained = true;
    }

    /** How many parts the current command has declared. */
    int count() {
        return answers.length() / Long.BYTES;
    }

    long answer(int part) {
        assert part < count();
        return Memory.getLong(answers.address() + (long) part * Long.BYTES);
    }

    /** The answer to a part that cannot have been skipped. */
    public long required(int part) {
        if (answer(part) == NO_ANSWER) {
            throw new CommandException("ERR the partition's owner gave no reply");
        }
        return answer(part);
    }

    /** Throws the first error among the current command's answers, if there is one. */
    public void refuseErrors() {
        for (int i = 0; i < count(); i++) {
            if (answer(i) != NO_ANSWER) {
                CommandException.ifError(answer(i));
            }
        }
    }

    void nextCommand() {
        answers.truncate(0);
    }

    /** Prepares for another walk through all parts. */
    void rewind() {
        database = firstDatabase;
        for (int i = 0; i < answered; i++) {
            order.get(i).next = order.get(i).start;
        }
    }

    /** Orders the calls so that each follows those that it needs. Throws if there is no such order. */
    void plan() {
        planned = true;
        if (chained) {
            order.forEach(call -> depth(call, 0));
            order.sort(Comparator.comparingInt(call -> call.depth));
        }
    }

    int size() {
        return order.size();
    }

    boolean chained() {
        return chained;
    }

    boolean hasMore() {
        return sent < order.size();
    }

    /** Adds the next round's calls. */
    void open(CallRound calls) {
        int depth = order.get(sent).depth;
        // The shard limits the calls under way. A round of at least a quarter of the partitions makes that limit
        // also bound the PartitionCall objects on the heap.
        int width = Math.max(CALLS_A_ROUND, order.size() / 4);
        while (sent < order.size() && sent - answered < width && order.get(sent).depth == depth) {
            PartitionCall call = order.get(sent++);
            call.out = calls.add(call.partition, call.writes, session.context().withDatabase(call.database));
        }
    }

    /**
     * Takes the last round's answers. If another round may follow, they are moved to buffers that outlive this step.
     */
    void receive(CallRound calls) {
        for (int i = 0; answered < sent; i++) {
            PartitionCall call = order.get(answered++);
            Buffer answer = calls.answer(i);
            call.out = null;
            call.start = answer.address();
            call.end = call.start + answer.length();
            if (chained || sent < order.size()) {
                call.kept = coordinator.buffer();
                call.kept.swap(answer);
            }
        }
    }

    @Override
    public void close() {
        answers.close();
        for (PartitionCall call : order) {
            if (call.kept != null) {
                call.kept.close();
            }
        }
    }

    /** The call's buffer, ready for a request in a database, if the call is being sent now. */
    private static @Nullable Buffer requestsIn(PartitionCall call, int database) {
        if (call.out != null && call.database != database) {
            DatabaseAccess.writeSwitch(call.out, database);
            call.database = database;
        }
        return call.out;
    }

    private PartitionCall callTo(int partition) {
        PartitionCall call = byPartition.get(partition);
        if (call == null) {
            call = new PartitionCall(partition);
            byPartition.put(partition, call);
            order.add(call);
        }
        return call;
    }

    private int depth(PartitionCall call, int chain) {
        if (call.depth < 0 && chain <= LONGEST_CHAIN) {
            call.depth = call.needs == null
                    ? 0
                    : 1
                            + call.needs.stream()
                                    .map(other -> depth(callTo(other), chain + 1))
                                    .max()
                                    .orElse(0);
        }
        if (call.depth < 0 || call.depth > LONGEST_CHAIN) {
            throw new CommandException(
                    "CROSSSLOT this transaction passes values between partitions in a circle or too long a"
                            + " chain, so it cannot be atomic within each; give its keys one {hash tag}");
        }
        return call.depth;
    }
}

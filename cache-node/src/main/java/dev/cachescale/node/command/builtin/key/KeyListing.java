package dev.cachescale.node.command.builtin.key;

import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.command.builtin.common.ScanOptions;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * {@code KEYS}, as a scan that goes on to the end and lets other clients be served between its rounds.
 *
 * <p>It lists each key that was there throughout, and none twice. A scan repeats keys only when their partition moves.
 * So each partition's keys are buffered separately until its scan ends, and that scan starts again if the owner
 * changes.
 */
final class KeyListing implements MultiStepCommand {
    private static final int PARTITIONS_AT_ONCE = 32;

    private final Coordinator coordinator;
    private final Session session;
    private final ScanOptions options;
    private final Buffer keys;
    private final List<PartitionScan> open = new ArrayList<>();

    private int nextPartition;
    private long found;

    KeyListing(Coordinator coordinator, Session session, Args args) {
        this.coordinator = coordinator;
        this.session = session;
        options = options(args);
        keys = coordinator.buffer();
    }

    /** Lists a whole partition in one step, as a transaction needs. */
    static void atOnce(Keyspace data, Args args, Reply reply) {
        ScanOptions options = options(args);
        int mark = reply.mark();
        long[] matched = {0};
        long position = 0;
        do {
            position = data.scan(
                    position,
                    options.count(),
                    entry -> matched[0] += ScanPage.list(data, entry, options, reply) ? 1 : 0);
        } while (position != 0);
        reply.arrayFrom(mark, matched[0]);
    }

    private static ScanOptions options(Args args) {
        return new ScanOptions(Glob.of(args, 1), ScanBudget.MOST_ITEMS, null);
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        for (int i = 0; i < open.size(); i++) {
            open.get(i).receive(calls.answer(i));
        }
        open.removeIf(scan -> scan.finished);
        if (ask(calls)) {
            return false;
        }
        reply.array(found);
        reply.frames(keys.address(), keys.length());

        return true;
    }

    private boolean ask(CallRound calls) {
        for (; nextPartition < coordinator.partitions() && open.size() < PARTITIONS_AT_ONCE; nextPartition++) {
            if (coordinator.covers(session, nextPartition)) {
                open.add(new PartitionScan(nextPartition));
            }
        }
        if (open.isEmpty()) {
            return false;
        }
        int each = ScanBudget.MOST_ITEMS / open.size();
        for (PartitionScan scan : open) {
            options.request(
                    calls.add(scan.partition, false, session.context().internal()),
                    ScanPage.COMMAND,
                    scan.position,
                    each);
        }
        calls.pause();
        return true;
    }

    @Override
    public void close() {
        keys.close();
        open.forEach(scan -> scan.held.close());
    }

    private final class PartitionScan {
        final int partition;
        final Buffer held = coordinator.buffer();
        long position;
        boolean finished;
        private long matched;

        /** The owner when its first page was asked for. */
        private @Nullable String owner;

        PartitionScan(int partition) {
            this.partition = partition;
            owner = coordinator.owner(partition);
        }

        void receive(Buffer answer) {
            String now = coordinator.owner(partition);
            if (!Objects.equals(owner, now)) {
                owner = now;
                held.truncate(0);
                matched = 0;
                position = 0;
                return;
            }
            ScanPage page = ScanPage.read(answer, held);

            matched += page.matched();
            position = page.next();
            if (position == 0) {
                CommandException.unlessFits(keys, held.length());
                keys.put(held);
                held.close();
                found += matched;
                finished = true;
            }
        }
    }
}

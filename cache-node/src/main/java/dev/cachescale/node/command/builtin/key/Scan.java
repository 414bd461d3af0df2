package dev.cachescale.node.command.builtin.key;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CallRound;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.MultiStepCommand;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.command.builtin.common.ScanOptions;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.FanOut;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import java.util.ArrayList;
import java.util.List;

/**
 * {@code SCAN}.
 *
 * <p>A cursor is a partition and a position in it. It names no node, so it works on any connection and through moves;
 * the store starts a partition again when it is given a position from another owner. One {@code SCAN} goes on until it
 * has seen {@code COUNT} keys, asking more partitions at once while they turn out to be small, so that a nearly empty
 * fleet is covered by one request as a nearly empty Redis is. Other clients are served between its rounds.
 */
public final class Scan implements MultiStepCommand {

    private static final long POSITION_MASK = (1L << Keyspace.CURSOR_BITS) - 1;
    private static final int WIDEST_ROUND = 256;
    private static final int FEWEST_KEYS_A_CALL = 10;

    private final Coordinator coordinator;
    private final Session session;
    private final ScanOptions options;
    private final Buffer keys;
    private final List<Integer> asked = new ArrayList<>();

    private int partition;
    private long position;
    private int width = 1;
    private long seen;
    private long found;

    private Scan(Coordinator coordinator, Session session, Args args) {
        this.coordinator = coordinator;
        this.session = session;
        long cursor = ScanOptions.cursor(args, 1);
        options = ScanOptions.parse(args, 2, true);
        partition = (int) Math.min(cursor >>> Keyspace.CURSOR_BITS, coordinator.partitions());
        position = cursor & POSITION_MASK;
        keys = coordinator.buffer();
    }

    public static CommandGroup group(Coordinator coordinator) {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                Command.multiStep(
                                "scan",
                                -2,
                                "List keys, some at a time",
                                (session, args) -> new Scan(coordinator, session, args))
                        .with(Flag.READONLY),
                Command.read("keys", 2, "List all keys that match a pattern", KeyListing::atOnce)
                        .in(AclCategory.DANGEROUS)
                        .withoutKeys()
                        .across(FanOut.CONCAT)
                        .outsideTransaction((session, args) -> new KeyListing(coordinator, session, args)),
                Command.read(ScanPage.COMMAND, -2, "Scan one partition", ScanPage::answer)
                        .with(Flag.INTERNAL));
    }

    @Override
    public boolean step(CallRound calls, Reply reply) {
        receive(calls);
        if (seen < options.count() && ask(calls)) {
            return false;
        }
        long cursor = partition == coordinator.partitions() ? 0 : (long) partition << Keyspace.CURSOR_BITS | position;
        reply.array(2);
        reply.bulk(Long.toString(cursor));
        reply.array(found);
        reply.frames(keys.address(), keys.length());

        return true;
    }

    /** Takes answers in order, up to the first that leaves its partition unfinished. */
    private void receive(CallRound calls) {
        for (int i = 0; i < asked.size() && seen < options.count(); i++) {
            partition = asked.get(i);
            position = take(calls.answer(i));
            if (position != 0) {
                width = 1;
                seen++;
                return;
            }
            partition++;
        }
        width = asked.isEmpty() ? 1 : Math.min(4 * width, WIDEST_ROUND);
    }

    private long take(Buffer answer) {
        ScanPage page = ScanPage.read(answer, keys);
        found += page.matched();
        seen += page.looked();
        return page.next();
    }

    private boolean ask(CallRound calls) {
        boolean first = asked.isEmpty();
        asked.clear();
        long left = options.count() - seen;
        long share = width == 1 ? left : Math.max(FEWEST_KEYS_A_CALL, 2 * left / width);
        int each = (int) Math.min(share, ScanBudget.MOST_ITEMS / width);
        for (int next = partition; next < coordinator.partitions() && asked.size() < width; next++) {
            if (coordinator.covers(session, next)) {
                options.request(
                        calls.add(next, false, session.context().internal()),
                        ScanPage.COMMAND,
                        next == partition ? position : 0,
                        each);
                asked.add(next);
            }
        }
        if (asked.isEmpty()) {
            partition = coordinator.partitions();
        } else if (!first) {
            calls.pause();
        }
        return !asked.isEmpty();
    }

    @Override
    public void close() {
        keys.close();
    }
}

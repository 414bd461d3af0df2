package dev.cachescale.node.command.builtin.key;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.command.builtin.common.ScanOptions;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;

/**
 * The answer to one step through one partition's keys, of which {@code SCAN} and {@code KEYS} are made.
 *
 * @param looked how many keys the step looked at
 * @param next the position to go on from, or 0 at the partition's end
 */
record ScanPage(long matched, long looked, long next) {
    static final String COMMAND = "cs.scan";

    /** Runs the step, on the partition's owner. */
    static void answer(Keyspace data, Args args, Reply reply) {
        ScanOptions options = ScanOptions.parse(args, 2, true);
        ScanBudget budget = new ScanBudget(options);
        reply.array(3);
        int mark = reply.mark();
        long[] matched = {0};
        long next = budget.scan(
                args.integer(1),
                (cursor, count) -> data.scan(cursor, count, entry -> {
                    boolean listed = list(data, entry, options, reply);
                    matched[0] += listed ? 1 : 0;
                    budget.looked(listed ? data.keyLength(entry) : 0);
                }));
        reply.arrayFrom(mark, matched[0]);
        reply.integer(budget.items());
        reply.integer(next);
    }

    /** Adds an entry's key to the reply if it passes the options, and says whether it did. */
    static boolean list(Keyspace data, long entry, ScanOptions options, Reply reply) {
        boolean passes = (options.type() == null || options.type().equals(KeyLookup.name(data.type(entry))))
                && options.pattern().matches(data.keyAddress(entry), data.keyLength(entry));
        if (passes) {
            reply.bulk(data.keyAddress(entry), data.keyLength(entry));
        }
        return passes;
    }

    /**
     * Reads an answer, and appends its keys to {@code keys}. A skipped call's answer is empty, and reads as an empty
     * last page.
     */
    static ScanPage read(Buffer answer, Buffer keys) {
        if (answer.isEmpty()) {
            return new ScanPage(0, 0, 0);
        }
        CommandException.ifError(answer.address());
        long matches = Frames.content(answer.address());
        long first = Frames.content(matches);
        long looked = Frames.end(matches);
        CommandException.unlessFits(keys, looked - first);
        keys.put(first, (int) (looked - first));
        return new ScanPage(Frames.number(matches), Frames.number(looked), Frames.number(Frames.end(looked)));
    }
}

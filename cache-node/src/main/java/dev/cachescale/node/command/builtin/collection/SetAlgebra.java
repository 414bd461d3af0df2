package dev.cachescale.node.command.builtin.collection;

import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeySpec.countedKeys;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.command.KeySpec.keysFrom;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.fields.FieldVisitor;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Intersection, union and difference of sets, wherever they are. */
public enum SetAlgebra {
    INTERSECTION {
        @Override
        void compute(List<SetOperand> sets, BufferBudget budget, FieldVisitor result) {
            sets.sort(Comparator.comparingLong(SetOperand::size));
            filter(sets, true, result);
        }
    },
    DIFFERENCE {
        @Override
        void compute(List<SetOperand> sets, BufferBudget budget, FieldVisitor result) {
            filter(sets, false, result);
        }
    },
    UNION {
        @Override
        void compute(List<SetOperand> sets, BufferBudget budget, FieldVisitor result) {
            try (ByteStringSet seen = new ByteStringSet(budget)) {
                for (SetOperand set : sets) {
                    set.forEach((member, length, value, valueLength) -> {
                        if (seen.add(member, length)) {
                            result.visit(member, length, 0, 0);
                        }
                    });
                }
            }
        }
    };

    abstract void compute(List<SetOperand> sets, BufferBudget budget, FieldVisitor result);

    public static CommandGroup group() {
        return CommandGroup.of(
                "set",
                AclCategory.SET,
                INTERSECTION.listing("sinter", "Get the members that are in all sets"),
                UNION.listing("sunion", "Get the members that are in any set"),
                DIFFERENCE.listing("sdiff", "Get the members that are in the first set alone"),
                INTERSECTION.storing("sinterstore", "Store the members that are in all sets", RW),
                UNION.storing("sunionstore", "Store the members that are in any set", OW),
                DIFFERENCE.storing("sdiffstore", "Store the members that are in the first set alone", OW),
                GatherThenRun.reading(
                        "sintercard",
                        -3,
                        "Count the members that are in all sets",
                        countedKeys(1, RO, ACCESS),
                        Fetch.MEMBERS,
                        SetAlgebra::count));
    }

    /**
     * Visits the members of the first set that are {@code present} in every other set, or else absent from every other
     * set.
     */
    private static void filter(List<SetOperand> sets, boolean present, FieldVisitor result) {
        sets.get(0).forEach((member, length, value, valueLength) -> {
            for (int i = 1; i < sets.size(); i++) {
                Progress.advance();
                if (sets.get(i).contains(member, length) != present) {
                    return;
                }
            }
            result.visit(member, length, 0, 0);
        });
    }

    private Command listing(String name, String summary) {
        return GatherThenRun.reading(name, -2, summary, keysFrom(1, RO, ACCESS), Fetch.MEMBERS, (keys, args, reply) -> {
            int mark = reply.mark();
            reply.setFrom(mark, run(keys, args, 1, args.count(), reply, true));
        });
    }

    private Command storing(String name, String summary, KeyFlag targetMode) {
        return GatherThenRun.writing(
                name,
                -3,
                summary,
                keysFrom(2, RO, ACCESS),
                Fetch.MEMBERS,
                key(1, targetMode, UPDATE),
                (keys, args, reply) -> store(name, keys, args, reply));
    }

    /** Collects the result in the reply's buffer before it writes, because the target may be one of the operands. */
    private void store(String name, Operands keys, Args args, Reply reply) {
        Keyspace data = keys.data();
        int mark = reply.mark();
        int count = run(keys, args, 2, args.count(), reply, true);
        CommandException.unlessStored(
                count == 0 || data.hasRoom((long) reply.mark() - mark + args.length(1), count + 1));
        boolean existed = KeyLookup.delete(data, args, 1);
        long end = reply.buffer().address() + reply.mark();
        for (long at = reply.buffer().address() + mark; at < end; at = Frames.end(at)) {
            FieldCommands.SET.put(data, args, 1, Frames.content(at), (int) Frames.number(at), 0, 0);
        }
        KeyspaceEvents.emitStore(data, args, 1, name, count, existed);
        reply.rewind(mark);
        reply.integer(count);
    }

    private static void count(Operands keys, Args args, Reply reply) {
        long sets = args.integer(1, 1, Long.MAX_VALUE, "ERR numkeys should be greater than 0");
        if (sets > args.count() - 2) {
            throw new CommandException("ERR Number of keys can't be greater than number of args");
        }
        int end = 2 + (int) sets;
        long limit = 0;
        for (int i = end; i < args.count(); i += 2) {
            if (!args.is(i, "limit") || i + 1 == args.count()) {
                throw CommandException.syntax();
            }
            limit = args.integer(i + 1, 0, Long.MAX_VALUE, "ERR LIMIT can't be negative");
        }
        int count = INTERSECTION.run(keys, args, 2, end, reply, false);
        reply.integer(limit == 0 ? count : Math.min(count, limit));
    }

    /** Counts the result for the keys in a range of positions, and appends its members to the reply if asked. */
    private int run(Operands keys, Args args, int from, int to, Reply reply, boolean listed) {
        GatherThenRun.checkKeys(to - from);
        BufferBudget budget = reply.buffer().budget();
        List<SetOperand> sets = new ArrayList<>();
        try {
            for (int i = from; i < to; i++) {
                sets.add(SetOperand.of(keys, args, i, budget));
            }
            int[] count = {0};
            compute(sets, budget, (member, length, value, valueLength) -> {
                count[0]++;
                if (listed) {
                    reply.bulk(member, length);
                }
            });
            return count[0];
        } finally {
            sets.forEach(SetOperand::close);
        }
    }
}

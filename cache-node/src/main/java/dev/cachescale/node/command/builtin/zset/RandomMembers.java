package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.builtin.collection.FieldCommands;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.SortedSets;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.MemberCursor;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** {@code ZRANDMEMBER}. It draws ranks, so all members are equally likely. */
final class RandomMembers {
    private RandomMembers() {}

    static List<Command> commands() {
        return List.of(read("zrandmember", -2, "Get members at random", RandomMembers::run));
    }

    private static void run(Keyspace data, Args args, Reply reply) {
        SortedSets sets = data.sortedSets();
        if (args.count() == 2) {
            long entry = KeyLookup.read(data, args, 1, Type.ZSET);
            if (entry == MISSING) {
                reply.nil();
            } else {
                MemberCursor member = draw(sets, entry);
                reply.bulk(member.address(), member.length());
            }
            return;
        }
        long count = FieldCommands.drawCount(args);
        boolean withScores = args.count() == 4 && args.is(3, "withscores");
        if (args.count() > 3 && !withScores) {
            throw CommandException.syntax();
        }
        if (withScores && count > Long.MAX_VALUE / 2) {
            throw new CommandException("ERR value is out of range");
        }
        long entry = KeyLookup.read(data, args, 1, Type.ZSET);
        int wanted = (int) (entry != MISSING && count < 0 ? -count : Math.min(Math.abs(count), sets.count(entry)));
        ScoreReplies.array(wanted, withScores, reply);
        MemberVisitor list = (member, length, score) -> ScoreReplies.member(member, length, score, withScores, reply);
        if (count > 0 && 3L * wanted > sets.count(entry)) {
            select(sets, entry, wanted, list);
            return;
        }
        try (ScoreTable seen = new ScoreTable(reply.buffer().budget())) {
            for (int left = wanted; left > 0; ) {
                MemberCursor member = draw(sets, entry);
                if (count < 0 || seen.merge(member.address(), member.length(), 0, Aggregate.SUM)) {
                    list.visit(member.address(), member.length(), member.score());
                    left--;
                }
            }
        }
    }

    private static MemberCursor draw(SortedSets sets, long entry) {
        MemberCursor member = sets.range(entry, ThreadLocalRandom.current().nextInt(sets.count(entry)), 1, false);
        member.next();
        return member;
    }

    /** Takes each member with the chance that fills the sample exactly, for so large a share that draws would repeat. */
    private static void select(SortedSets sets, long entry, int wanted, MemberVisitor visitor) {
        int left = sets.count(entry);
        MemberCursor members = sets.range(entry, 0, left, false);
        for (int needed = wanted; needed > 0 && members.next(); left--) {
            if (ThreadLocalRandom.current().nextInt(left) < needed) {
                visitor.visit(members.address(), members.length(), members.score());
                needed--;
            }
        }
    }
}

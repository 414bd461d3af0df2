package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeySpec.countedKeys;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.FirstNonEmpty;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.SortedSets;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.MemberCursor;
import java.util.List;

/** The commands that take members from either end of a sorted set. Each writes its reply first, as that may be refused. */
final class PopCommands {
    private PopCommands() {}

    static List<Command> commands(Coordinator coordinator) {
        return List.of(
                popping("zpopmin", "Remove and get the members with the lowest scores", false),
                popping("zpopmax", "Remove and get the members with the highest scores", true),
                FirstNonEmpty.across(
                        change(
                                        "zmpop",
                                        -4,
                                        "Remove and get members of the first set that has any",
                                        PopCommands::popFirst)
                                .at(countedKeys(1, RW, ACCESS, DELETE)),
                        coordinator));
    }

    private static Command popping(String name, String summary, boolean highest) {
        return change(name, -2, summary, (data, args, reply) -> pop(data, args, highest, reply))
                .key(RW, ACCESS, DELETE)
                .fast();
    }

    private static void pop(Keyspace data, Args args, boolean highest, Reply reply) {
        if (args.count() > 3) {
            throw CommandException.syntax();
        }
        boolean counted = args.count() == 3;
        long wanted = counted ? args.integer(2, 0, Long.MAX_VALUE, "ERR value is out of range, must be positive") : 1;
        long entry = KeyLookup.find(data, args, 1, Type.ZSET);
        take(data, args, 1, entry, wanted, highest, counted && reply.protocol() != 2, reply);
    }

    private static void popFirst(Keyspace data, Args args, Reply reply) {
        long keys = args.integer(1, 1, Long.MAX_VALUE, "ERR numkeys should be greater than 0");
        if (keys > args.count() - 3) {
            throw CommandException.syntax();
        }
        int side = 2 + (int) keys;
        if (!args.is(side, "min") && !args.is(side, "max")) {
            throw CommandException.syntax();
        }
        long wanted = 1;
        if (side + 2 < args.count() && args.is(side + 1, "count")) {
            wanted = args.integer(side + 2, 1, Long.MAX_VALUE, "ERR count should be greater than 0");
        }
        if (side + 1 != args.count() && !(side + 3 == args.count() && args.is(side + 1, "count"))) {
            throw CommandException.syntax();
        }
        for (int key = 2; key < side; key++) {
            Progress.advance();
            long entry = KeyLookup.find(data, args, key, Type.ZSET);
            if (entry != MISSING) {
                reply.array(2);
                reply.bulk(args.address(key), args.length(key));
                take(data, args, key, entry, wanted, args.is(side, "max"), true, reply);
                return;
            }
        }
        reply.nilArray();
    }

    /** @param paired whether each member and its score are an array of their own */
    private static void take(
            Keyspace data, Args args, int key, long entry, long wanted, boolean highest, boolean paired, Reply reply) {
        SortedSets sets = data.sortedSets();
        int count = (int) Math.min(wanted, sets.count(entry));
        int firstRank = highest ? sets.count(entry) - count : 0;
        reply.array(paired ? count : 2L * count);
        for (MemberCursor members = sets.range(entry, firstRank, count, highest); members.next(); ) {
            if (paired) {
                reply.array(2);
            }
            reply.bulk(members.address(), members.length());
            reply.floating(members.score());
        }
        if (count > 0) {
            sets.removeRange(args.address(key), args.length(key), firstRank, count);
            KeyspaceEvents.emitRemoval(data, args, key, highest ? "zpopmax" : "zpopmin");
        }
    }
}

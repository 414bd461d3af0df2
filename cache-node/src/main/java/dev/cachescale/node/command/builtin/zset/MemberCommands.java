package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.common.Numbers;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.command.builtin.common.ScanOptions;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Doubles;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.AddOptions;
import dev.cachescale.node.store.type.zset.AddResult;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import java.util.List;

/** The commands that name members of a sorted set, and those that count and scan them. */
final class MemberCommands {
    private MemberCommands() {}

    static List<Command> commands() {
        return List.of(
                write("zadd", -4, "Add members, or change their scores", MemberCommands::add)
                        .key(RW, UPDATE)
                        .fast(),
                write(
                                "zincrby",
                                4,
                                "Add to a member's score",
                                (data, args, reply) -> increment(data, args, 2, AddOptions.INCREMENT, reply))
                        .fast(),
                change("zrem", -3, "Remove members", MemberCommands::remove)
                        .key(RW, DELETE)
                        .fast(),
                read("zcard", 2, "Count the members", MemberCommands::count)
                        .key(RO)
                        .fast(),
                read("zscore", 3, "Get a member's score", MemberCommands::scores)
                        .fast(),
                read("zmscore", -3, "Get the scores of members", (data, args, reply) -> {
                            reply.array(args.count() - 2L);
                            scores(data, args, reply);
                        })
                        .fast(),
                read(
                                "zrank",
                                3,
                                "Get a member's rank from the lowest score",
                                (data, args, reply) -> rank(data, args, false, reply))
                        .fast(),
                read(
                                "zrevrank",
                                3,
                                "Get a member's rank from the highest score",
                                (data, args, reply) -> rank(data, args, true, reply))
                        .fast(),
                read("zscan", -3, "List members and scores, some at a time", MemberCommands::scan));
    }

    private static void add(Keyspace data, Args args, Reply reply) {
        int options = AddOptions.NONE;
        boolean countUpdates = false;
        int first = 2;
        // A score hardly ever begins with a letter, so most requests try no option.
        for (; first < args.count() && args.length(first) > 0 && Memory.getByte(args.address(first)) > '9'; first++) {
            int option = option(args, first);
            if (args.is(first, "ch")) {
                countUpdates = true;
            } else if (option == AddOptions.NONE) {
                break;
            }
            options |= option;
        }
        check(options, args.count() - first);
        if (AddOptions.has(options, AddOptions.INCREMENT)) {
            increment(data, args, first, options, reply);
            return;
        }
        if (args.count() - first > 2) {
            checkAll(data, args, first, options);
        }
        int added = 0;
        int updated = 0;
        for (int i = first; i < args.count(); i += 2) {
            AddResult result = put(data, args, i, options);
            added += result == AddResult.ADDED ? 1 : 0;
            updated += result == AddResult.UPDATED ? 1 : 0;
        }
        if (added + updated > 0) {
            KeyspaceEvents.emit(data, args, 1, "zadd");
        }
        reply.integer(countUpdates ? added + updated : added);
    }

    private static int option(Args args, int i) {
        if (args.is(i, "nx")) {
            return AddOptions.ONLY_NEW;
        } else if (args.is(i, "xx")) {
            return AddOptions.ONLY_EXISTING;
        } else if (args.is(i, "gt")) {
            return AddOptions.ONLY_HIGHER;
        } else if (args.is(i, "lt")) {
            return AddOptions.ONLY_LOWER;
        }
        return args.is(i, "incr") ? AddOptions.INCREMENT : AddOptions.NONE;
    }

    /** @param rest the number of arguments after the options */
    private static void check(int options, int rest) {
        if (rest == 0 || rest % 2 != 0) {
            throw CommandException.syntax();
        }
        if (AddOptions.has(options, AddOptions.ONLY_NEW) && AddOptions.has(options, AddOptions.ONLY_EXISTING)) {
            throw new CommandException("ERR XX and NX options at the same time are not compatible");
        }
        if (Integer.bitCount(options & (AddOptions.ONLY_NEW | AddOptions.ONLY_HIGHER | AddOptions.ONLY_LOWER)) > 1) {
            throw new CommandException("ERR GT, LT, and/or NX options at the same time are not compatible");
        }
        if (AddOptions.has(options, AddOptions.INCREMENT) && rest > 2) {
            throw new CommandException("ERR INCR option supports a single increment-element pair");
        }
    }

    /** Refuses a request for several members before any of them is written. */
    private static void checkAll(Keyspace data, Args args, int first, int options) {
        for (int i = first; i < args.count(); i += 2) {
            Progress.advance();
            score(args, i);
        }
        boolean writes = KeyLookup.find(data, args, 1, Type.ZSET) != MISSING
                || !AddOptions.has(options, AddOptions.ONLY_EXISTING);
        CommandException.unlessStored(
                !writes || data.sortedSets().hasRoom(args.bytesFrom(1), (args.count() - first) / 2));
    }

    private static void increment(Keyspace data, Args args, int amount, int options, Reply reply) {
        AddResult result = put(data, args, amount, options);
        double score =
                result == AddResult.SKIPPED ? Double.NaN : data.sortedSets().lastScore();
        if (result == AddResult.ADDED || result == AddResult.UPDATED) {
            KeyspaceEvents.emit(data, args, 1, "zincr");
        }
        ScoreReplies.score(score, reply);
    }

    /** Writes the member that follows the score at a position. */
    private static AddResult put(Keyspace data, Args args, int score, int options) {
        Progress.advance();
        AddResult result = data.sortedSets()
                .add(
                        args.address(1),
                        args.length(1),
                        args.address(score + 1),
                        args.length(score + 1),
                        score(args, score),
                        options);
        if (result == AddResult.WRONG_TYPE) {
            throw new CommandException(CommandException.WRONG_TYPE);
        }
        if (result == AddResult.NOT_A_NUMBER) {
            throw new CommandException("ERR resulting score is not a number (NaN)");
        }
        CommandException.unlessStored(result != AddResult.NO_ROOM);
        return result;
    }

    private static double score(Args args, int i) {
        return Doubles.require(args.address(i), args.length(i), Numbers.NOT_A_FLOAT);
    }

    private static void remove(Keyspace data, Args args, Reply reply) {
        KeyLookup.find(data, args, 1, Type.ZSET);
        int removed = 0;
        for (int i = 2; i < args.count(); i++) {
            Progress.advance();
            removed +=
                    data.sortedSets().remove(args.address(1), args.length(1), args.address(i), args.length(i)) ? 1 : 0;
        }
        if (removed > 0) {
            KeyspaceEvents.emitRemoval(data, args, 1, "zrem");
        }
        reply.integer(removed);
    }

    private static void count(Keyspace data, Args args, Reply reply) {
        reply.integer(data.sortedSets().count(KeyLookup.read(data, args, 1, Type.ZSET)));
    }

    private static void scores(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.ZSET);
        for (int i = 2; i < args.count(); i++) {
            Progress.advance();
            ScoreReplies.score(data.sortedSets().score(entry, args.address(i), args.length(i)), reply);
        }
    }

    private static void rank(Keyspace data, Args args, boolean reverse, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.ZSET);
        int rank = data.sortedSets().rank(entry, args.address(2), args.length(2));
        if (rank < 0) {
            reply.nil();
        } else {
            reply.integer(reverse ? data.sortedSets().count(entry) - 1 - rank : rank);
        }
    }

    private static void scan(Keyspace data, Args args, Reply reply) {
        long cursor = ScanOptions.cursor(args, 2);
        long entry = KeyLookup.read(data, args, 1, Type.ZSET);
        int start = reply.mark();
        long[] elements = {0};
        long next = 0;
        if (entry != MISSING) {
            ScanOptions options = ScanOptions.parse(args, 3, false);
            ScanBudget budget = new ScanBudget(options);
            MemberVisitor list = (member, length, score) -> {
                int before = reply.mark();
                if (options.pattern().matches(member, length)) {
                    reply.bulk(member, length);
                    reply.floatingAsText(score);
                    elements[0] += 2;
                }
                budget.looked((long) reply.mark() - before);
            };
            next = budget.scan(cursor, (from, count) -> data.sortedSets().scan(entry, from, count, list));
        }
        int end = reply.mark();
        reply.array(2);
        reply.bulk(Long.toString(next));
        reply.array(elements[0]);
        reply.moveHeader(end, start);
    }
}

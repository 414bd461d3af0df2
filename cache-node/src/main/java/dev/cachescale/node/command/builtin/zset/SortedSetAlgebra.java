package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeySpec.countedKeys;
import static dev.cachescale.node.command.KeySpec.key;

import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.builtin.zset.Combination.Operation;
import dev.cachescale.node.command.builtin.zset.Combination.Output;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import java.util.List;

/** The commands for the union, intersection and difference of sorted sets and plain ones, wherever they are. */
final class SortedSetAlgebra {
    private SortedSetAlgebra() {}

    static List<Command> commands() {
        return List.of(
                reading("zunion", "Get the members that are in any set", Operation.UNION, Output.REPLY),
                reading("zinter", "Get the members that are in all sets", Operation.INTERSECTION, Output.REPLY),
                reading("zdiff", "Get the members that are in the first set alone", Operation.DIFFERENCE, Output.REPLY),
                reading("zintercard", "Count the members that are in all sets", Operation.INTERSECTION, Output.COUNT),
                storing("zunionstore", "Store the members that are in any set", Operation.UNION),
                storing("zinterstore", "Store the members that are in all sets", Operation.INTERSECTION),
                storing("zdiffstore", "Store the members that are in the first set alone", Operation.DIFFERENCE),
                read(Fetch.SCORES.command(), 2, "Get all members and scores of a set", SortedSetAlgebra::fetch)
                        .with(Flag.INTERNAL));
    }

    private static Command reading(String name, String summary, Operation operation, Output output) {
        return GatherThenRun.reading(
                name,
                -3,
                summary,
                countedKeys(1, RO, ACCESS),
                Fetch.SCORES,
                (keys, args, reply) -> run(name, operation, output, keys, args, reply));
    }

    private static Command storing(String name, String summary, Operation operation) {
        return GatherThenRun.writing(
                name,
                -4,
                summary,
                countedKeys(2, RO, ACCESS),
                Fetch.SCORES,
                key(1, OW, UPDATE),
                (keys, args, reply) -> run(name, operation, Output.STORE, keys, args, reply));
    }

    private static void run(String name, Operation operation, Output output, Operands keys, Args args, Reply reply) {
        BufferBudget budget = reply.buffer().budget();
        try (Combination combination = new Combination(operation);
                ScoreTable result = new ScoreTable(budget)) {
            combination.parse(name, output, keys, args, budget);
            if (output == Output.COUNT) {
                reply.integer(combination.count());
                return;
            }
            combination.compute(result);
            if (output == Output.REPLY) {
                boolean withScores = combination.withScores();
                ScoreReplies.array(result.size(), withScores, reply);
                result.forEachInOrder(
                        (member, length, score) -> ScoreReplies.member(member, length, score, withScores, reply));
                return;
            }
            try (StoredResult stored = new StoredResult(budget)) {
                result.forEachInOrder(stored);
                stored.store(keys.data(), args, name, reply);
            }
        }
    }

    private static void fetch(Keyspace data, Args args, Reply reply) {
        ScoredOperand set = ScoredOperand.stored(data, args, 1);
        FetchedMembers.reply(set.size(), set::forEach, reply);
    }
}

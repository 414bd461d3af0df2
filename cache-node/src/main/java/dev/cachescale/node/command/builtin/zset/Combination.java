package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Doubles;
import dev.cachescale.node.runtime.Progress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The inputs and options of one union, intersection or difference. */
final class Combination implements AutoCloseable {
    enum Operation {
        UNION,
        INTERSECTION,
        DIFFERENCE
    }

    /** What becomes of the result, which decides the options that a request may have. */
    enum Output {
        REPLY,
        STORE,
        COUNT
    }

    private record Input(ScoredOperand set, double weight) {}

    private final Operation operation;
    private final List<Input> inputs = new ArrayList<>();
    private Aggregate aggregate = Aggregate.SUM;
    private boolean withScores;
    private long limit;

    Combination(Operation operation) {
        this.operation = operation;
    }

    /** As Redis does, it reports a key of the wrong type before a bad option. */
    void parse(String command, Output output, Operands keys, Args args, BufferBudget budget) {
        int first = output == Output.STORE ? 3 : 2;
        long count = args.integer(first - 1);
        if (count < 1) {
            throw new CommandException("ERR at least 1 input key is needed for '" + command + "' command");
        }
        if (count > args.count() - first) {
            throw CommandException.syntax();
        }
        GatherThenRun.checkKeys((int) count);
        for (int i = first; i < first + count; i++) {
            inputs.add(new Input(ScoredOperand.of(keys, args, i, budget), 1));
        }
        boolean scored = operation != Operation.DIFFERENCE && output != Output.COUNT;
        for (int i = first + inputs.size(); i < args.count(); i++) {
            int rest = args.count() - 1 - i;
            if (scored && rest >= count && args.is(i, "weights")) {
                for (int n = 0; n < inputs.size(); n++) {
                    i++;
                    double weight = Doubles.require(args.address(i), args.length(i), "ERR weight value is not a float");
                    inputs.set(n, new Input(inputs.get(n).set, weight));
                }
            } else if (scored && rest > 0 && args.is(i, "aggregate")) {
                aggregate = Aggregate.parse(args, ++i);
            } else if (output == Output.REPLY && args.is(i, "withscores")) {
                withScores = true;
            } else if (output == Output.COUNT && rest > 0 && args.is(i, "limit")) {
                limit = args.integer(++i, 0, Long.MAX_VALUE, "ERR LIMIT can't be negative");
            } else {
                throw CommandException.syntax();
            }
        }
        // Redis adds scores from the smallest set on, and the order shows in how a sum is rounded.
        if (operation != Operation.DIFFERENCE) {
            inputs.sort(Comparator.comparingInt(input -> input.set.size()));
        }
    }

    boolean withScores() {
        return withScores;
    }

    void compute(ScoreTable result) {
        if (operation == Operation.UNION) {
            for (Input input : inputs) {
                input.set.forEach((member, length, score) ->
                        result.merge(member, length, Aggregate.orZero(score * input.weight), aggregate));
            }
            return;
        }
        inputs.get(0).set.forEach((member, length, score) -> {
            double combined = combine(member, length, score);
            if (!Double.isNaN(combined)) {
                result.append(member, length, combined);
            }
        });
    }

    /** The size of an intersection, up to the limit. */
    long count() {
        long[] count = {0};
        inputs.get(0).set.forEach((member, length, score) -> {
            if ((limit == 0 || count[0] < limit) && !Double.isNaN(combine(member, length, score))) {
                count[0]++;
            }
        });
        return count[0];
    }

    @Override
    public void close() {
        inputs.forEach(input -> input.set.close());
    }

    /** The score that a member of the first input has in an intersection or a difference, or NaN if it is not in it. */
    private double combine(long member, int length, double score) {
        double combined = Aggregate.orZero(score * inputs.get(0).weight);
        for (int i = 1; i < inputs.size(); i++) {
            Progress.advance();
            double other = inputs.get(i).set.score(member, length);
            if (Double.isNaN(other) == (operation == Operation.INTERSECTION)) {
                return Double.NaN;
            }
            if (operation == Operation.INTERSECTION) {
                combined = aggregate.apply(combined, other * inputs.get(i).weight);
            }
        }
        return combined;
    }
}

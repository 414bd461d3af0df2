package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Doubles;
import dev.cachescale.node.store.SortedSets;
import org.jspecify.annotations.Nullable;

/**
 * A range of a sorted set as a request gives it, by rank, score or member. It is first parsed, and then {@linkplain
 * #resolve resolved} to a run of one set's ranks. One object serves one command after another.
 */
final class RangeQuery {
    enum By {
        RANK,
        SCORE,
        LEX
    }

    private static final long NO_LIMIT = -1;

    /** One end of the range. Only the fields for the query's kind are set. */
    private static final class End {
        long rank;
        double score;
        long member;
        int length;
        boolean inclusive;

        /** -1 and 1 stand for the ends before and after all members. */
        int infinity;
    }

    private final End min = new End();
    private final End max = new End();
    private By by = By.RANK;
    private boolean reverse;
    private boolean withScores;
    private long offset;
    private long limit;
    private int firstRank;
    private int count;

    /**
     * Parses the two ends that follow the key at a position, and the options after them.
     *
     * @param fixed the kind that the command's name gives, which then also gives the direction; null if options give both
     * @param replies whether the members are the reply, so that {@code WITHSCORES} is an option
     */
    void parse(Args args, int key, @Nullable By fixed, boolean reversed, boolean replies) {
        By chosen = fixed;
        reverse = reversed;
        withScores = false;
        offset = 0;
        limit = NO_LIMIT;
        for (int i = key + 3; i < args.count(); i++) {
            if (replies && args.is(i, "withscores")) {
                withScores = true;
            } else if (args.is(i, "limit") && i + 2 < args.count()) {
                offset = args.integer(++i);
                limit = args.integer(++i);
            } else if (fixed == null && !reverse && args.is(i, "rev")) {
                reverse = true;
            } else if (chosen == null && args.is(i, "byscore")) {
                chosen = By.SCORE;
            } else if (chosen == null && args.is(i, "bylex")) {
                chosen = By.LEX;
            } else {
                throw CommandException.syntax();
            }
        }
        by = chosen == null ? By.RANK : chosen;
        if (by == By.RANK && limit != NO_LIMIT) {
            throw new CommandException(
                    "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
        }
        if (by == By.LEX && withScores) {
            throw new CommandException("ERR syntax error, WITHSCORES not supported in combination with BYLEX");
        }
        boolean maxFirst = reverse && by != By.RANK;
        parseEnd(args, key + 1, maxFirst ? max : min);
        parseEnd(args, key + 2, maxFirst ? min : max);
    }

    /** Finds the ranks that the range has in a set, which may be missing. */
    void resolve(SortedSets sets, long entry) {
        int size = sets.count(entry);
        long found;
        long skipped;
        if (by == By.RANK) {
            skipped = Math.max(0, min.rank < 0 ? min.rank + size : min.rank);
            long last = Math.min(size - 1L, max.rank < 0 ? max.rank + size : max.rank);
            found = last < skipped ? 0 : last - skipped + 1;
        } else {
            int from = countBefore(sets, entry, min, !min.inclusive);
            int to = countBefore(sets, entry, max, max.inclusive);
            found = offset < 0 || offset >= to - from ? 0 : Math.min(to - from - offset, limit < 0 ? size : limit);
            skipped = (reverse ? size - to : from) + offset;
        }
        count = (int) found;
        firstRank = count == 0 ? 0 : (int) (reverse ? size - skipped - count : skipped);
    }

    /** The lowest rank in the range. */
    int firstRank() {
        return firstRank;
    }

    int count() {
        return count;
    }

    boolean reverse() {
        return reverse;
    }

    boolean withScores() {
        return withScores;
    }

    private int countBefore(SortedSets sets, long entry, End end, boolean orEqual) {
        if (by == By.SCORE) {
            return sets.countBelowScore(entry, end.score, orEqual);
        }
        if (end.infinity != 0) {
            return end.infinity < 0 ? 0 : sets.count(entry);
        }
        return sets.countBelowMember(entry, end.member, end.length, orEqual);
    }

    private void parseEnd(Args args, int i, End end) {
        if (by == By.RANK) {
            end.rank = args.integer(i);
            return;
        }
        long at = args.address(i);
        int length = args.length(i);
        int first = length == 0 ? 0 : Memory.getByte(at);
        end.inclusive = first != '(';
        if (by == By.SCORE) {
            end.score = end.inclusive ? Doubles.parseLeniently(at, length) : Doubles.parseLeniently(at + 1, length - 1);
            if (Double.isNaN(end.score)) {
                throw new CommandException("ERR min or max is not a float");
            }
            return;
        }
        end.infinity = length != 1 ? 0 : first == '-' ? -1 : first == '+' ? 1 : 0;
        if (end.infinity == 0 && first != '(' && first != '[') {
            throw new CommandException("ERR min or max not valid string range item");
        }
        end.member = at + 1;
        end.length = length - 1;
    }
}

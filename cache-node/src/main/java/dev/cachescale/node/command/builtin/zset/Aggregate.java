package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import java.util.Locale;

/** How the scores that one member has in several sets become one. */
enum Aggregate {
    SUM,
    MIN,
    MAX;

    static Aggregate parse(Args args, int i) {
        for (Aggregate each : values()) {
            if (args.is(i, each.name().toLowerCase(Locale.ROOT))) {
                return each;
            }
        }
        throw CommandException.syntax();
    }

    /** Zero in place of NaN, which is what Redis makes of zero times infinity and of opposite infinities. */
    static double orZero(double score) {
        return Double.isNaN(score) ? 0 : score;
    }

    /** The next score may be NaN. */
    double apply(double soFar, double next) {
        return switch (this) {
            case SUM -> orZero(soFar + next);
            case MIN -> next < soFar ? next : soFar;
            case MAX -> next > soFar ? next : soFar;
        };
    }
}

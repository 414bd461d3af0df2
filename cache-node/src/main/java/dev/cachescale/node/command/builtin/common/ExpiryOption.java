package dev.cachescale.node.command.builtin.common;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The four ways to say when a key expires. */
public enum ExpiryOption {
    EX("ex", 1000, true),
    PX("px", 1, true),
    EXAT("exat", 1000, false),
    PXAT("pxat", 1, false);

    private static final List<ExpiryOption> ALL = List.of(values());

    private final String option;
    private final long unitMillis;
    private final boolean relative;

    ExpiryOption(String option, long unitMillis, boolean relative) {
        this.option = option;
        this.unitMillis = unitMillis;
        this.relative = relative;
    }

    public static @Nullable ExpiryOption named(Args args, int i) {
        for (int n = 0; n < ALL.size(); n++) {
            if (args.is(i, ALL.get(n).option)) {
                return ALL.get(n);
            }
        }
        return null;
    }

    /** The expiry in Unix milliseconds, for an amount that may be zero or negative. */
    public long at(long amount, long now, String command) {
        try {
            return Math.addExact(Math.multiplyExact(amount, unitMillis), relative ? now : 0);
        } catch (ArithmeticException e) {
            throw invalid(command);
        }
    }

    /** The expiry in Unix milliseconds, for an amount that must be positive. */
    public long ahead(long amount, long now, String command) {
        if (amount <= 0) {
            throw invalid(command);
        }
        return at(amount, now, command);
    }

    /** The inverse of {@link #at}, to the nearest unit. */
    public long amount(long at, long now) {
        long millis = Math.max(0, relative ? at - now : at);
        return millis / unitMillis + (2 * (millis % unitMillis) >= unitMillis ? 1 : 0);
    }

    private static CommandException invalid(String command) {
        return new CommandException("ERR invalid expire time in '" + command + "' command");
    }
}

package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Decimal;

/**
 * Which arguments of a command are keys.
 *
 * @param first zero if none are
 * @param last -1 for the last argument
 * @param counted whether the argument before the first key says how many there are
 */
public record KeySpec(int first, int last, int step, boolean counted) {
    public static final int MAX_BYTES = 65_535;

    public static final KeySpec NONE = new KeySpec(0, 0, 0, false);
    public static final KeySpec FIRST = new KeySpec(1, 1, 1, false);
    public static final KeySpec SECOND = new KeySpec(2, 2, 1, false);
    public static final KeySpec TWO = new KeySpec(1, 2, 1, false);
    public static final KeySpec ALL = new KeySpec(1, -1, 1, false);
    public static final KeySpec FROM_SECOND = new KeySpec(2, -1, 1, false);
    public static final KeySpec PAIRS = new KeySpec(1, -1, 2, false);
    public static final KeySpec COUNTED = new KeySpec(2, -1, 1, true);

    public boolean none() {
        return first == 0;
    }

    /** The position of a request's last key. A malformed request goes by its first key, and its handler refuses it. */
    public int lastIn(Args args) {
        if (last >= 0) {
            return last;
        }
        int rest = args.count() - first;
        if (counted) {
            long keys = Decimal.parse(args.address(first - 1), args.length(first - 1));
            return keys < 1 || keys > rest ? first : first + (int) keys - 1;
        }
        return rest % step == 0 ? args.count() - step : first;
    }
}

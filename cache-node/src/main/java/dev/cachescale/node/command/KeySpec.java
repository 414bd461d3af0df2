package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Decimal;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * A run of a command's arguments that are keys, and what the command does with them. Positions count from the command's
 * name, which is at 0.
 *
 * @param first the first key's position; zero if there are no keys
 * @param last the last key's position; -1 for the last argument, and -2 for the one before it
 * @param countAt the position of an argument that says how many keys follow it; zero if there is none
 */
public record KeySpec(int first, int last, int step, int countAt, Set<KeyFlag> flags) {
    /** The longest key. */
    public static final int MAX_BYTES = 65_535;

    private static final KeySpec NONE = new KeySpec(0, 0, 0, 0, Set.of());

    public static KeySpec key(int position, KeyFlag mode, KeyFlag... more) {
        return keyRange(position, position, mode, more);
    }

    public static KeySpec keyRange(int first, int last, KeyFlag mode, KeyFlag... more) {
        return new KeySpec(first, last, 1, 0, flags(mode, more));
    }

    /** Every argument from {@code first} on. */
    public static KeySpec keysFrom(int first, KeyFlag mode, KeyFlag... more) {
        return keyRange(first, -1, mode, more);
    }

    /** Every other argument from {@code first} on, as in {@code MSET}. */
    public static KeySpec keyValuePairs(int first, KeyFlag mode, KeyFlag... more) {
        return new KeySpec(first, -1, 2, 0, flags(mode, more));
    }

    /** As many keys as the argument at {@code count} says, right after it. */
    public static KeySpec countedKeys(int count, KeyFlag mode, KeyFlag... more) {
        return new KeySpec(count + 1, -1, 1, count, flags(mode, more));
    }

    /** One spec for all the keys of several. Routing reads keys as one run, so only a count may lie between the specs. */
    static KeySpec merge(List<KeySpec> specs) {
        return specs.stream().reduce(KeySpec::followedBy).orElse(NONE);
    }

    public boolean none() {
        return first == 0;
    }

    public boolean counted() {
        return countAt != 0;
    }

    /** The position of the key after the one at this position. It skips a count, as between a target and its sources. */
    public int next(int key) {
        return key + 1 == countAt ? key + 2 : key + step;
    }

    /**
     * The position of a request's last key. A malformed request is routed by its first key, and its handler refuses it.
     */
    public int lastIn(Args args) {
        if (last >= 0) {
            return last;
        }
        if (last < -1) {
            return args.count() + last;
        }
        int rest = args.count() - first;
        if (counted()) {
            long keys = Decimal.parse(args.address(countAt), args.length(countAt));
            return keys < 1 || keys >= args.count() - countAt ? first : countAt + (int) keys;
        }
        return rest % step == 0 ? args.count() - step : first;
    }

    private KeySpec followedBy(KeySpec next) {
        if (last < 0 || (next.counted() ? next.countAt : next.first) != last + 1 || step != 1 || next.step != 1) {
            throw new IllegalArgumentException(
                    "a command's keys must be one run of arguments, but " + next + " does not adjoin " + this);
        }
        Set<KeyFlag> both = EnumSet.copyOf(flags);
        both.addAll(next.flags);
        return new KeySpec(first, next.last, 1, next.countAt, Collections.unmodifiableSet(both));
    }

    private static Set<KeyFlag> flags(KeyFlag mode, KeyFlag... more) {
        return Collections.unmodifiableSet(EnumSet.of(mode, more));
    }
}

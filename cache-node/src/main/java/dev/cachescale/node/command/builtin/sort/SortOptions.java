package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The options of one request. Its patterns point into the request's bytes.
 *
 * @param sorts false if a {@code BY} without a star keeps the collection's own order
 * @param by what the elements are compared by; null for themselves
 * @param count negative for all
 * @param target the position of the key after {@code STORE}, or {@link #NO_TARGET}
 */
record SortOptions(
        boolean sorts,
        boolean descending,
        boolean asText,
        @Nullable SortPattern by,
        List<SortPattern> gets,
        long skip,
        long count,
        int target) {
    static final int NO_TARGET = 0;
    static final int MAX_GETS = 1024;

    static SortOptions parse(Args args) {
        return parse(args, false);
    }

    /** @param clusterPort whether to refuse patterns, as Redis Cluster does */
    static SortOptions parse(Args args, boolean clusterPort) {
        boolean sorts = true;
        boolean descending = false;
        boolean asText = false;
        SortPattern by = null;
        List<SortPattern> gets = new ArrayList<>();
        long skip = 0;
        long count = -1;
        int target = NO_TARGET;
        for (int i = 2; i < args.count(); i++) {
            int rest = args.count() - 1 - i;
            if (args.is(i, "asc") || args.is(i, "desc")) {
                descending = args.is(i, "desc");
            } else if (args.is(i, "alpha")) {
                asText = true;
            } else if (args.is(i, "limit") && rest >= 2) {
                skip = Math.max(0, args.integer(++i));
                count = args.integer(++i);
            } else if (args.is(i, "store") && rest >= 1 && !args.is(0, "sort_ro")) {
                target = ++i;
            } else if (args.is(i, "by") && rest >= 1) {
                by = SortPattern.parse(args, ++i);
                sorts &= by.namesKeys();
                refuseIf(clusterPort && by.namesKeys(), "ERR BY option of SORT denied in Cluster mode.");
            } else if (args.is(i, "get") && rest >= 1) {
                refuseIf(clusterPort, "ERR GET option of SORT denied in Cluster mode.");
                refuseIf(gets.size() == MAX_GETS, "ERR too many GET options: SORT may have " + MAX_GETS);
                gets.add(SortPattern.parse(args, ++i));
            } else {
                throw CommandException.syntax();
            }
        }
        return new SortOptions(sorts, descending, asText, sorts ? by : null, gets, skip, count, target);
    }

    /** The position after the last {@code STORE} that is no other option's argument, whatever else is wrong. */
    static int targetOfMalformed(Args args) {
        int target = NO_TARGET;
        for (int i = 2; i + 1 < args.count() && !args.is(0, "sort_ro"); i++) {
            if (args.is(i, "store")) {
                target = i + 1;
            } else if (args.is(i, "limit")) {
                i += 2;
            } else if (args.is(i, "by") || args.is(i, "get")) {
                i++;
            }
        }
        return target;
    }

    boolean stores() {
        return target != NO_TARGET;
    }

    /** The same, but sorted by the elements' bytes. */
    SortOptions sortedAsText() {
        return new SortOptions(true, descending, true, null, gets, skip, count, target);
    }

    /** The index of the first of so many elements that {@code LIMIT} lets through. */
    int pageStart(int elements) {
        return (int) Math.min(skip, elements);
    }

    int pageLength(int elements) {
        int rest = elements - pageStart(elements);
        return count < 0 ? rest : (int) Math.min(count, rest);
    }

    /** The bits in which the slots of the patterns' keys may differ from a slot. */
    int patternSlotDifferences(int slot) {
        int differences = by == null ? 0 : by.slotDifferences(slot);
        for (SortPattern get : gets) {
            differences |= get.slotDifferences(slot);
        }
        return differences;
    }

    private static void refuseIf(boolean refused, String error) {
        if (refused) {
            throw new CommandException(error);
        }
    }
}

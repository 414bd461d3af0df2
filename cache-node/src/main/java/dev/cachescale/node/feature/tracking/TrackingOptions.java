package dev.cachescale.node.feature.tracking;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;

/**
 * The options of one {@code CLIENT TRACKING} request. Their errors are Redis's.
 *
 * @param prefixes those that the request names
 */
record TrackingOptions(
        OptionalLong redirect,
        boolean broadcast,
        boolean optIn,
        boolean optOut,
        boolean noLoop,
        List<String> prefixes) {
    static final TrackingOptions NONE =
            new TrackingOptions(OptionalLong.empty(), false, false, false, false, List.of());

    private static final int FIRST_OPTION = 3;
    private static final String DISABLE_FIRST =
            " before disabling tracking for this client, and then re-enabling it with a different mode.";

    static TrackingOptions parse(Args args) {
        OptionalLong redirect = OptionalLong.empty();
        boolean broadcast = false;
        boolean optIn = false;
        boolean optOut = false;
        boolean noLoop = false;
        List<String> prefixes = new ArrayList<>();
        for (int i = FIRST_OPTION; i < args.count(); i++) {
            boolean hasValue = i + 1 < args.count();
            if (args.is(i, "redirect") && hasValue) {
                if (redirect.isPresent()) {
                    throw new CommandException("ERR A client can only redirect to a single other client");
                }
                redirect = OptionalLong.of(args.integer(++i));
            } else if (args.is(i, "prefix") && hasValue) {
                prefixes.add(prefix(args, ++i));
                requireFewPrefixes(prefixes.size());
            } else if (args.is(i, "bcast")) {
                broadcast = true;
            } else if (args.is(i, "optin")) {
                optIn = true;
            } else if (args.is(i, "optout")) {
                optOut = true;
            } else if (args.is(i, "noloop")) {
                noLoop = true;
            } else {
                throw CommandException.syntax();
            }
        }
        return new TrackingOptions(redirect, broadcast, optIn, optOut, noLoop, List.copyOf(prefixes));
    }

    /** The prefixes to add: {@code BCAST} without any has the empty one. */
    List<String> effectivePrefixes() {
        return broadcast && prefixes.isEmpty() ? List.of("") : prefixes;
    }

    /** Throws unless a client may turn tracking on with these options, given those that it has. */
    void check(boolean on, TrackingOptions current, Collection<String> currentPrefixes) {
        if (!broadcast && !prefixes.isEmpty()) {
            throw new CommandException("ERR PREFIX option requires BCAST mode to be enabled");
        }
        if (on && current.broadcast != broadcast) {
            throw new CommandException("ERR You can't switch BCAST mode on/off" + DISABLE_FIRST);
        }
        if (broadcast && (optIn || optOut)) {
            throw new CommandException("ERR OPTIN and OPTOUT are not compatible with BCAST");
        }
        if (optIn && optOut) {
            throw new CommandException("ERR You can't specify both OPTIN mode and OPTOUT mode");
        }
        if ((optIn && current.optOut) || (optOut && current.optIn)) {
            throw new CommandException("ERR You can't switch OPTIN/OPTOUT mode" + DISABLE_FIRST);
        }
        for (int i = 0; i < prefixes.size(); i++) {
            requireNoOverlap(prefixes.get(i), currentPrefixes, "an existing");
            requireNoOverlap(prefixes.get(i), prefixes.subList(i + 1, prefixes.size()), "another provided");
        }
        requireFewPrefixes(currentPrefixes.size() + prefixes.size());
    }

    private static String prefix(Args args, int i) {
        if (args.length(i) > Limits.LONGEST_PREFIX) {
            throw new CommandException("ERR a tracking prefix may have " + Limits.LONGEST_PREFIX + " bytes");
        }
        return args.text(i, Limits.LONGEST_PREFIX);
    }

    private static void requireFewPrefixes(int count) {
        if (count > Limits.PREFIXES_OF_A_CLIENT) {
            throw new CommandException("ERR a connection may track " + Limits.PREFIXES_OF_A_CLIENT
                    + " prefixes; use shorter ones that cover more keys");
        }
    }

    private static void requireNoOverlap(String prefix, Collection<String> others, String which) {
        for (String other : others) {
            if (prefix.startsWith(other) || other.startsWith(prefix)) {
                throw new CommandException("ERR Prefix '" + prefix + "' overlaps with " + which + " prefix '" + other
                        + "'. Prefixes for a single client must not overlap.");
            }
        }
    }
}

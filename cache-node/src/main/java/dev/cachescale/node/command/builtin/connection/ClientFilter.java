package dev.cachescale.node.command.builtin.connection;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.session.Session;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** The connections that the arguments of {@code CLIENT LIST} or {@code CLIENT KILL} choose. */
final class ClientFilter {
    private static final int LONGEST_ADDRESS = 256;

    /** By option, since a repeated option replaces the earlier one. */
    private final Map<String, Predicate<Session>> conditions = new LinkedHashMap<>();

    private long onlyId;
    private boolean skipsCaller;

    private ClientFilter() {}

    static ClientFilter ofList(Args args) {
        ClientFilter filter = new ClientFilter();
        if (args.count() == 4 && args.is(2, "type")) {
            filter.conditions.put("type", type(args, 3));
        } else if (args.count() > 3 && args.is(2, "id")) {
            Set<Long> ids = new HashSet<>();
            for (int i = 3; i < args.count(); i++) {
                ids.add(args.integer(i, Long.MIN_VALUE, Long.MAX_VALUE, "ERR Invalid client ID"));
            }
            filter.conditions.put("id", session -> ids.contains(session.id()));
        } else if (args.count() != 2) {
            throw CommandException.syntax();
        }
        return filter;
    }

    static ClientFilter ofKill(Args args) {
        ClientFilter filter = new ClientFilter();
        if (isOldKill(args)) {
            filter.conditions.put("addr", field("addr", args, 2));
            return filter;
        }
        filter.skipsCaller = true;
        for (int i = 2; i < args.count(); i += 2) {
            if (i + 1 == args.count()) {
                throw CommandException.syntax();
            }
            filter.addKillOption(args.quote(i).toLowerCase(Locale.ROOT), args, i + 1);
        }
        return filter;
    }

    /** Whether it is {@code CLIENT KILL address}. */
    static boolean isOldKill(Args args) {
        return args.count() == 3;
    }

    /** The id that {@code KILL} names, or 0. */
    long onlyId() {
        return onlyId;
    }

    boolean matches(Session session, long caller) {
        return !(skipsCaller && session.id() == caller)
                && (onlyId == 0 || session.id() == onlyId)
                && conditions.values().stream().allMatch(condition -> condition.test(session));
    }

    private void addKillOption(String option, Args args, int value) {
        switch (option) {
            case "id" -> onlyId = args.integer(value, 1, Long.MAX_VALUE, "ERR client-id should be greater than 0");
            case "type" -> conditions.put(option, type(args, value));
            case "addr", "laddr" -> conditions.put(option, field(option, args, value));
            case "user" -> {
                if (!args.quote(value).equals("default")) {
                    throw new CommandException("ERR No such user '" + args.quote(value) + "'");
                }
            }
            case "skipme" -> {
                skipsCaller = args.is(value, "yes");
                if (!skipsCaller && !args.is(value, "no")) {
                    throw CommandException.syntax();
                }
            }
            default -> throw CommandException.syntax();
        }
    }

    private static Predicate<Session> field(String name, Args args, int value) {
        String wanted = args.text(value, LONGEST_ADDRESS);
        return session -> session.describe().get(name).equals(wanted);
    }

    /** Nodes do not replicate through client connections, so none is a master's or a replica's. */
    private static Predicate<Session> type(Args args, int i) {
        return switch (args.quote(i).toLowerCase(Locale.ROOT)) {
            case "normal" -> session -> !session.describe().has('P');
            case "pubsub" -> session -> session.describe().has('P');
            case "master", "replica", "slave" -> session -> false;
            default -> throw new CommandException("ERR Unknown client type '" + args.quote(i) + "'");
        };
    }
}

package dev.cachescale.node.command;

import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.stats.CommandCounters;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Every command that a node knows. Names are kept in an open-addressed hash table, so that a request's bytes find their
 * row, in any case of letters, without allocating.
 */
public final class CommandTable {
    private static final int QUOTED_BYTES = 128;
    private static final int BUCKETS = 1024;

    /**
     * A name that a request may begin with.
     *
     * @param command what runs if there is no subcommand
     */
    public record Entry(String group, Command command, List<Command> subcommands) {}

    private static final int RECENT_BITS = 7;
    private static final long GOLDEN = 0x9E3779B97F4A7C15L;

    // The commands with short names that were found lately, by the exact bytes that named them.
    private final long[] recentNames = new long[1 << RECENT_BITS];
    private final @Nullable Command[] recentCommands = new Command[1 << RECENT_BITS];

    private final Map<String, Entry> entries = new TreeMap<>();
    private final @Nullable Entry[] buckets = new Entry[BUCKETS];

    void add(CommandGroup group) {
        for (Command row : group.commands()) {
            Command command = group.categorize(row);
            int bar = command.name().indexOf('|');
            if (bar < 0) {
                add(group.name(), command);
                continue;
            }
            String name = command.name().substring(0, bar);
            Entry parent = entries.get(name);
            if (parent == null) {
                parent = add(group.name(), container(name));
            }
            if (parent.subcommands().isEmpty()) {
                parent.subcommands().add(group.categorize(help(parent)));
            }
            parent.subcommands().add(command);
        }
    }

    /** What clients may send, by name. */
    public List<Entry> visible() {
        return entries.values().stream()
                .filter(entry -> !entry.command().has(Flag.INTERNAL))
                .toList();
    }

    /** The row for a client's request. Throws Redis's error for an unknown name or a wrong number of arguments. */
    public Command check(Args args) {
        Command command = find(args);
        if (command.has(Flag.INTERNAL)) {
            throw unknown(args);
        }
        return command;
    }

    /** As {@link #check}, for a request that a node made: it also finds internal commands. */
    public Command find(Args args) {
        long name = packedName(args);
        int place = (int) ((name * GOLDEN) >>> (Long.SIZE - RECENT_BITS));
        Command recent = recentCommands[place];
        if (recentNames[place] == name && recent != null && recent.accepts(args.count())) {
            return recent;
        }
        Command command = search(args);
        if (name != 0 && entry(args).subcommands().isEmpty()) {
            recentNames[place] = name;
            recentCommands[place] = command;
        }
        return command;
    }

    /** The bytes and the length of a request's name as one number; 0 if they do not fit. */
    private static long packedName(Args args) {
        int length = args.length(0);
        if (length >= Long.BYTES) {
            return 0;
        }
        long address = args.address(0);
        long name = length;
        for (int i = 0; i < length; i++) {
            name = name << 8 | (Memory.getByte(address + i) & 0xff);
        }
        return name;
    }

    private Command search(Args args) {
        Entry entry = entry(args);
        Command command = args.count() == 1 || entry.subcommands().isEmpty() ? entry.command() : child(entry, args);
        if (!command.accepts(args.count())) {
            throw CommandException.arity(command.name());
        }
        return command;
    }

    /** The row that a client's request names, whatever its other arguments; null if there is none. */
    @Nullable
    Command named(Args args) {
        try {
            Entry entry = entry(args);
            return args.count() == 1 || entry.subcommands().isEmpty() ? entry.command() : child(entry, args);
        } catch (CommandException unknown) {
            return null;
        }
    }

    /** The figures of all that clients may send. */
    List<CommandCounters> counters() {
        return visible().stream()
                .flatMap(entry -> Stream.concat(Stream.of(entry.command()), entry.subcommands().stream()))
                .map(Command::counters)
                .toList();
    }

    private Entry entry(Args args) {
        long name = args.address(0);
        int hash = 0;
        for (int i = Math.min(args.length(0), QUOTED_BYTES) - 1; i >= 0; i--) {
            hash = mix(hash, Memory.getByte(name + i));
        }
        for (; ; hash++) {
            Entry entry = buckets[hash & (BUCKETS - 1)];
            if (entry == null) {
                throw unknown(args);
            }
            if (args.is(0, entry.command().name())) {
                return entry;
            }
        }
    }

    private Entry add(String group, Command command) {
        String name = command.name();
        Entry entry = new Entry(group, command, new ArrayList<>());
        if (entries.put(name, entry) != null) {
            throw new IllegalArgumentException("two commands are called " + name);
        }
        int hash = 0;
        for (int i = name.length() - 1; i >= 0; i--) {
            hash = mix(hash, name.charAt(i));
        }
        while (buckets[hash & (BUCKETS - 1)] != null) {
            hash++;
        }
        buckets[hash & (BUCKETS - 1)] = entry;
        return entry;
    }

    private static int mix(int hash, int letter) {
        return 31 * hash + (letter | 0x20);
    }

    private static Command child(Entry parent, Args args) {
        String name = parent.command().name();
        String given = args.quote(1);
        for (Command command : parent.subcommands()) {
            if (command.name().equalsIgnoreCase(name + "|" + given)) {
                return command;
            }
        }
        throw new CommandException(
                "ERR unknown subcommand '" + given + "'. Try " + name.toUpperCase(Locale.ROOT) + " HELP.");
    }

    private static CommandException unknown(Args args) {
        StringBuilder quoted = new StringBuilder();
        for (int i = 1; i < args.count() && quoted.length() < QUOTED_BYTES; i++) {
            String text = args.text(i, QUOTED_BYTES - quoted.length());
            quoted.append('\'').append(text).append("' ");
        }
        return new CommandException("ERR unknown command '" + args.quote(0) + "', with args beginning with: " + quoted);
    }

    private static Command container(String name) {
        return Command.local(name, -2, "Has subcommands", (session, args, reply) -> {
            throw CommandException.arity(name);
        });
    }

    private static Command help(Entry parent) {
        return Command.local(parent.command().name() + "|help", 2, "List the subcommands", (session, args, reply) -> {
            reply.array(parent.subcommands().size());
            for (Command command : parent.subcommands()) {
                reply.status(command.name().replace('|', ' ').toUpperCase(Locale.ROOT) + ": " + command.summary());
            }
        });
    }
}

package dev.cachescale.node.command.builtin.server;

import static dev.cachescale.node.command.Command.local;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.CommandTable;
import dev.cachescale.node.command.CommandTable.Entry;
import dev.cachescale.node.command.CrossPartition;
import dev.cachescale.node.command.Glob;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** {@code COMMAND}: the command table as clients read it, to find the keys in a request and so its node. */
public final class Introspection {
    private static final List<Flag> SHOWN =
            List.of(Flag.WRITE, Flag.READONLY, Flag.DENYOOM, Flag.BLOCKING, Flag.FAST, Flag.NO_AUTH, Flag.NO_MULTI);

    /** Bounds the reply, which is written without a check of the buffer memory. */
    private static final int MAX_NAMES = 1024;

    private final CommandTable table;

    private Introspection(CommandTable table) {
        this.table = table;
    }

    public static CommandGroup group(CommandTable table) {
        Introspection self = new Introspection(table);
        return CommandGroup.of(
                "server",
                AclCategory.CONNECTION,
                local("command", -1, "Describe all commands", self::info),
                local("command|info", -2, "Describe commands", self::info),
                local(
                        "command|count",
                        2,
                        "Count the commands",
                        (session, args, reply) -> reply.integer(table.visible().size())),
                local("command|list", -2, "List the commands' names", self::list),
                local("command|docs", -2, "Get the commands' summaries", self::docs),
                local("command|getkeys", -4, "Find the keys in a request", self::keys));
    }

    private void info(Session session, Args args, Reply reply) {
        List<Optional<Entry>> entries = asked(args);
        reply.array(entries.size());
        entries.forEach(entry -> entry.ifPresentOrElse(found -> describe(found, reply), reply::nil));
    }

    private static void describe(Entry entry, Reply reply) {
        Command command = entry.command();
        KeySpec keys = command.keys().counted() ? command.keySpecs().get(0) : command.keys();
        reply.array(10);
        reply.bulk(command.name());
        reply.integer(command.arity());
        statuses(flags(command), reply);
        // These three older fields cannot express counted keys.
        reply.integer(keys.counted() ? 0 : keys.first());
        reply.integer(keys.counted() ? 0 : keys.last());
        reply.integer(keys.counted() ? 0 : keys.step());
        statuses(categories(entry), reply);
        CrossPartition strategy = command.crossPartition();
        List<String> tips = strategy == null ? List.of() : strategy.tips(command);
        reply.set(tips.size());
        tips.forEach(reply::bulk);
        reply.set(command.keySpecs().size());
        command.keySpecs().forEach(spec -> describe(spec, reply));
        reply.array(entry.subcommands().size());
        children(entry).forEach(child -> describe(child, reply));
    }

    private static List<String> flags(Command command) {
        Stream<String> shown = SHOWN.stream()
                .filter(flag -> command.has(flag) && !(flag == Flag.NO_MULTI && command.has(Flag.UNQUEUED)))
                .map(flag -> flag.name().toLowerCase(Locale.ROOT));
        return Stream.concat(shown, command.keys().counted() ? Stream.of("movablekeys") : Stream.empty())
                .toList();
    }

    private static List<String> categories(Entry entry) {
        return entry.command().categories().stream().map(AclCategory::label).toList();
    }

    private static void describe(KeySpec keys, Reply reply) {
        reply.map(3);
        reply.bulk("flags");
        statuses(keys.flags().stream().map(KeyFlag::label).toList(), reply);
        step("begin_search", "index", 1, reply);
        reply.pair("index", keys.counted() ? keys.first() - 1 : keys.first());
        step("find_keys", keys.counted() ? "keynum" : "range", 3, reply);
        if (keys.counted()) {
            reply.pair("keynumidx", 0);
            reply.pair("firstkey", 1);
            reply.pair("keystep", keys.step());
        } else {
            reply.pair("lastkey", keys.last() < 0 ? keys.last() : keys.last() - keys.first());
            reply.pair("keystep", keys.step());
            reply.pair("limit", 0);
        }
    }

    private static void step(String name, String type, int fields, Reply reply) {
        reply.bulk(name);
        reply.map(2);
        reply.pair("type", type);
        reply.bulk("spec");
        reply.map(fields);
    }

    private static void statuses(List<String> words, Reply reply) {
        reply.set(words.size());
        words.forEach(reply::status);
    }

    private void list(Session session, Args args, Reply reply) {
        Stream<Entry> entries = all();
        if (args.count() > 2) {
            if (args.count() != 5 || !args.is(2, "filterby")) {
                throw CommandException.syntax();
            } else if (args.is(3, "pattern")) {
                Predicate<String> matches = Glob.ofNames(args, 4, reply);
                entries = entries.filter(entry -> matches.test(entry.command().name()));
            } else if (args.is(3, "aclcat")) {
                entries = entries.filter(
                        entry -> categories(entry).contains("@" + args.quote(4).toLowerCase(Locale.ROOT)));
            } else if (args.is(3, "module")) {
                entries = Stream.empty();
            } else {
                throw CommandException.syntax();
            }
        }
        List<Entry> listed = entries.toList();
        reply.array(listed.size());
        listed.forEach(entry -> reply.bulk(entry.command().name()));
    }

    private void docs(Session session, Args args, Reply reply) {
        document(asked(args).stream().flatMap(Optional::stream).toList(), reply);
    }

    private static void document(List<Entry> entries, Reply reply) {
        reply.map(entries.size());
        for (Entry entry : entries) {
            reply.bulk(entry.command().name());
            reply.map(entry.subcommands().isEmpty() ? 2 : 3);
            reply.pair("summary", entry.command().summary());
            reply.pair("group", entry.group());
            if (!entry.subcommands().isEmpty()) {
                reply.bulk("subcommands");
                document(children(entry), reply);
            }
        }
    }

    private void keys(Session session, Args outer, Reply reply) {
        try (Args args = outer.from(2)) {
            Command command;
            try {
                command = table.check(args);
            } catch (CommandException error) {
                throw new CommandException(
                        error.reply().startsWith("ERR unknown")
                                ? "ERR Invalid command specified"
                                : "ERR Invalid number of arguments specified for command");
            }
            KeySpec keys = command.keys();
            if (keys.none() || keys.flags().contains(KeyFlag.NOT_KEY)) {
                throw new CommandException("ERR The command has no key arguments");
            }
            int last = lastKey(keys, args);
            int mark = reply.mark();
            int count = 0;
            for (int i = keys.first(); i <= last; i = keys.next(i), count++) {
                reply.bulk(args.address(i), args.length(i));
            }
            reply.arrayFrom(mark, count);
        }
    }

    /** Unlike routing, which leaves a malformed request to its handler, this reports a bad count of keys. */
    private static int lastKey(KeySpec keys, Args args) {
        if (!keys.counted()) {
            return keys.last() < 0 ? args.count() + keys.last() : keys.last();
        }
        long count = args.integer(
                keys.countAt(), 1, args.count() - 1L - keys.countAt(), "ERR Invalid arguments specified for command");
        return keys.countAt() + (int) count;
    }

    /** The commands that a request names after its subcommand, or all if it names none. */
    private List<Optional<Entry>> asked(Args args) {
        if (args.count() <= 2) {
            return table.visible().stream().map(Optional::of).toList();
        }
        if (args.count() - 2 > MAX_NAMES) {
            throw new CommandException("ERR too many names: a request may have " + MAX_NAMES);
        }
        Map<String, Entry> byName =
                all().collect(Collectors.toMap(entry -> entry.command().name(), entry -> entry));
        return IntStream.range(2, args.count())
                .mapToObj(i -> Optional.ofNullable(byName.get(args.quote(i).toLowerCase(Locale.ROOT))))
                .toList();
    }

    private Stream<Entry> all() {
        return table.visible().stream().flatMap(entry -> Stream.concat(Stream.of(entry), children(entry).stream()));
    }

    private static List<Entry> children(Entry parent) {
        return parent.subcommands().stream()
                .map(command -> new Entry(parent.group(), command, List.of()))
                .toList();
    }
}

package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandExecutor;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyFlag;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeySlot;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.PartitionCalls;
import dev.cachescale.node.command.multikey.ScatterGather;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.session.Session;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.Type;
import java.util.List;

/**
 * {@code SORT} and {@code SORT_RO}, of a list, a set or a sorted set. A request whose target and patterns are all in its
 * first key's partition runs there in one step. Any other takes {@link SortSteps} or, in a transaction, the two parts that
 * this class declares.
 */
public final class Sort implements ScatterGather {
    /** Bounds the heap that one sort takes. */
    public static final int MAX_MEMBERS = 1 << 17;

    /** With the arguments of a sort: its {@link LocalSort#input}. */
    static final String INPUT = "cs.sortinput";

    /** With the arguments of a sort: its result, which it does not store. */
    private static final String RESULT = "cs.sortresult";

    /** With a key and a reply, which is an array or an error: makes the key a list of the array's elements. */
    private static final String STORE = "cs.sortstore";

    private final Coordinator coordinator;
    private final CommandExecutor executor;
    private final NodeView node;

    private Sort(Coordinator coordinator, CommandExecutor executor, NodeView node) {
        this.node = node;
        this.coordinator = coordinator;
        this.executor = executor;
    }

    public static CommandGroup group(Coordinator coordinator, CommandExecutor executor, NodeView node) {
        Sort sort = new Sort(coordinator, executor, node);
        return new CommandGroup(
                "generic",
                List.of(AclCategory.SET, AclCategory.SORTEDSET, AclCategory.LIST, AclCategory.DANGEROUS),
                List.of(
                        sort.inAnyPartitions(
                                Command.write("sort", -2, "Get or store a collection's elements in order", sort::run)
                                        .key(KeyFlag.RO, KeyFlag.ACCESS)),
                        sort.inAnyPartitions(
                                Command.read("sort_ro", -2, "Get a collection's elements in order", sort::run)),
                        internal(Command.read(INPUT, -2, "Get the elements that SORT needs", Sort::input)),
                        internal(Command.read(RESULT, -2, "Get what SORT would store", Sort::result)),
                        internal(Command.write(STORE, 3, "Store the result of SORT", Sort::storeEnclosed))));
    }

    @Override
    public int optionSlotDifferences(Args args, int slot, boolean clusterPort) {
        SortOptions options;
        try {
            options = SortOptions.parse(args);
        } catch (CommandException malformed) {
            // The first key's owner refuses it, but Redis Cluster looks at the slots before the syntax.
            int target = clusterPort ? SortOptions.targetOfMalformed(args) : SortOptions.NO_TARGET;
            return target == SortOptions.NO_TARGET ? 0 : slot ^ KeySlot.of(args, target);
        }
        int differences = clusterPort ? 0 : options.patternSlotDifferences(slot);
        return options.stores() ? differences | (slot ^ KeySlot.of(args, options.target())) : differences;
    }

    @Override
    public void scatter(Command command, Args args, PartitionCalls parts) {
        SortOptions options = SortOptions.parse(args);
        if (patternsReachOut(args, options)) {
            return;
        }
        int source = parts.partitionOf(args, 1);
        int target = parts.partitionOf(args, options.target());
        Buffer out = parts.part(source, false);
        if (out != null) {
            writeRenamed(RESULT, args, out);
        }
        parts.after(target, source);
        out = parts.part(target, true);
        if (out != null) {
            writeStore(args, options.target(), parts.required(0), out);
        }
    }

    @Override
    public void gather(Command command, Session session, Args args, PartitionCalls parts, Reply reply) {
        if (patternsReachOut(args, SortOptions.parse(args))) {
            throw new CommandException(
                    "CROSSSLOT inside a transaction, the BY and GET patterns of SORT must keep to the"
                            + " sorted key's partition; start them with its {hash tag}, or sort outside MULTI");
        }
        reply.copy(parts.required(1));
    }

    /** Writes a client's request under the name of an internal command. */
    static void writeRenamed(String name, Args args, Buffer out) {
        Frames.array(out, args.count());
        Frames.bulk(out, name);
        for (int i = 1; i < args.count(); i++) {
            args.writeTo(out, i);
        }
    }

    /** Writes the request that stores a result under the key at a position. */
    static void writeStore(Args args, int target, long result, Buffer out) {
        Frames.array(out, 3);
        Frames.bulk(out, STORE);
        args.writeTo(out, target);
        GatherThenRun.enclose(result, out);
    }

    private Command inAnyPartitions(Command row) {
        return row.across(this)
                .onClusterPort(args -> SortOptions.parse(args, true))
                .outsideTransaction((session, args) -> {
                    requireLists("across partitions");
                    return new SortSteps(coordinator, executor, session, args);
                });
    }

    private void requireLists(String form) {
        if (node.table().formatLevel() < Type.LIST.level()) {
            throw needsNewerImage(form);
        }
    }

    private static CommandException needsNewerImage(String form) {
        return new CommandException(
                "ERR SORT " + form + " needs a newer image: the fleet still runs an older one; wait for the"
                        + " update to finish, or set spec.image");
    }

    private static Command internal(Command row) {
        return row.with(Command.Flag.INTERNAL).needsLevel(Type.LIST.level());
    }

    private boolean patternsReachOut(Args args, SortOptions options) {
        return coordinator.partitionOf(options.patternSlotDifferences(KeySlot.of(args, 1))) != 0;
    }

    private void run(Keyspace data, Args args, Reply reply) {
        SortOptions options = SortOptions.parse(args);
        // An older node forwards a sort by its first key alone, and nothing else may be looked up here then.
        if (coordinator.partitionOf(optionSlotDifferences(args, KeySlot.of(args, 1), false)) != 0) {
            throw needsNewerImage("across partitions");
        }
        if (!options.stores()) {
            result(data, args, reply);
            return;
        }
        requireLists("with STORE");
        int mark = reply.mark();
        result(data, args, reply);
        long stored = store(
                data,
                args,
                options.target(),
                reply.buffer().address() + mark,
                reply.buffer().budget());
        reply.rewind(mark);
        reply.integer(stored);
    }

    private static void input(Keyspace data, Args args, Reply reply) {
        try (LocalSort sort = new LocalSort(data, reply.buffer().budget())) {
            Sorter.reply(sort.input(args, SortOptions.parse(args)), List.of(), sort, reply);
        }
    }

    private static void result(Keyspace data, Args args, Reply reply) {
        SortOptions options = SortOptions.parse(args);
        try (LocalSort sort = new LocalSort(data, reply.buffer().budget())) {
            Sorter.reply(sort.page(args, options), options.gets(), sort, reply);
        }
    }

    private static void storeEnclosed(Keyspace data, Args args, Reply reply) {
        CommandException.ifError(args.address(2));
        reply.integer(store(data, args, 1, args.address(2), reply.buffer().budget()));
    }

    /** Replaces a key with a list of an array's elements, in which nil is an empty string. Returns its length. */
    private static long store(Keyspace data, Args args, int key, long array, BufferBudget budget) {
        if (args.length(key) > KeySpec.MAX_BYTES) {
            throw new CommandException("ERR key is too long: a key may have " + KeySpec.MAX_BYTES + " bytes");
        }
        int count = (int) Frames.number(array);
        if (count == 0) {
            KeyspaceEvents.emitStore(data, args, key, "sortstore", 0, KeyLookup.delete(data, args, key));
            return 0;
        }
        try (Buffer items = new Buffer(budget)) {
            long frame = Frames.content(array);
            for (int i = 0; i < count; i++, frame = Frames.end(frame)) {
                int length = Frames.isNull(frame) ? 0 : (int) Frames.number(frame);
                CommandException.unlessFits(items, (long) Integer.BYTES + length);
                DumpItems.append(items, Frames.content(frame), length);
            }
            DumpItems list = new DumpItems(items.address(), items.address() + items.length(), count);
            int result = data.restoreItems(args.address(key), args.length(key), Type.LIST, list, Keyspace.NO_EXPIRY);
            CommandException.unlessStored(result != Keyspace.NO_ROOM);
        }
        KeyspaceEvents.emit(data, args, key, "sortstore");
        return count;
    }
}

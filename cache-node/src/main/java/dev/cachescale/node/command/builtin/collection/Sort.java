package dev.cachescale.node.command.builtin.collection;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.builtin.common.Numbers;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** {@code SORT} of a set's members, without the options that name other keys. */
public final class Sort {
    /** Bounds the heap that one sort takes. */
    public static final int MAX_MEMBERS = 1 << 17;

    private static final String NOT_NUMBERS = "ERR One or more scores can't be converted into double";

    private record Item(double score, long address, int length) implements Comparable<Item> {
        @Override
        public int compareTo(Item other) {
            Progress.advance();
            int order = Double.compare(score, other.score);
            for (int i = 0; order == 0 && i < Math.min(length, other.length); i++) {
                order = Byte.compareUnsigned(Memory.getByte(address + i), Memory.getByte(other.address + i));
            }
            return order == 0 ? Integer.compare(length, other.length) : order;
        }
    }

    private Sort() {}

    public static CommandGroup group() {
        return new CommandGroup(
                "generic",
                List.of(AclCategory.SET, AclCategory.SORTEDSET, AclCategory.LIST, AclCategory.DANGEROUS),
                List.of(
                        Command.read("sort", -2, "Get a set's members in order", Sort::run),
                        Command.read("sort_ro", -2, "Get a set's members in order", Sort::run)));
    }

    private static void run(Keyspace data, Args args, Reply reply) {
        boolean descending = false;
        boolean asText = false;
        long skip = 0;
        long limit = -1;
        for (int i = 2; i < args.count(); i++) {
            if (args.is(i, "asc") || args.is(i, "desc")) {
                descending = args.is(i, "desc");
            } else if (args.is(i, "alpha")) {
                asText = true;
            } else if (args.is(i, "limit") && i + 2 < args.count()) {
                skip = args.integer(++i);
                limit = args.integer(++i);
            } else if (args.is(i, "by") || args.is(i, "get") || args.is(i, "store")) {
                throw new CommandException("ERR the BY, GET and STORE options of SORT are not supported");
            } else {
                throw CommandException.syntax();
            }
        }
        List<Item> page = items(data, KeyLookup.read(data, args, 1, Type.SET), asText).stream()
                .sorted(descending ? Comparator.reverseOrder() : Comparator.naturalOrder())
                .skip(Math.max(0, Math.min(skip, MAX_MEMBERS)))
                .limit(limit < 0 ? MAX_MEMBERS : Math.min(limit, MAX_MEMBERS))
                .toList();
        reply.array(page.size());
        page.forEach(item -> reply.bulk(item.address(), item.length()));
    }

    private static List<Item> items(Keyspace data, long entry, boolean asText) {
        if (KeyLookup.count(data, entry) > MAX_MEMBERS) {
            throw new CommandException("ERR too many members: SORT takes a set of " + MAX_MEMBERS);
        }
        List<Item> items = new ArrayList<>();
        new SetOperand.Stored(data.fields(), entry)
                .forEach((member, length, value, valueLength) ->
                        items.add(new Item(asText ? 0 : score(member, length), member, length)));
        return items;
    }

    private static double score(long member, int length) {
        BigDecimal number = length == 0 ? BigDecimal.ZERO : Numbers.parse(member, length, NOT_NUMBERS);
        if (number == null) {
            return Memory.getByte(member) == '-' ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
        }
        return number.doubleValue();
    }
}

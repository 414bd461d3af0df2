package dev.cachescale.node.command.builtin.string;

import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.common.Numbers;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.math.BigDecimal;

/** Strings that hold numbers. */
public final class CounterCommands {
    private CounterCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "string",
                AclCategory.STRING,
                write("incr", 2, "Add one to an integer", (data, args, reply) -> add(data, args, 1, reply))
                        .fast(),
                write("decr", 2, "Take one from an integer", (data, args, reply) -> add(data, args, -1, reply))
                        .fast(),
                write("incrby", 3, "Add to an integer", (data, args, reply) -> add(data, args, args.integer(2), reply))
                        .fast(),
                write("decrby", 3, "Take from an integer", CounterCommands::subtract)
                        .fast(),
                write("incrbyfloat", 3, "Add to a decimal number", CounterCommands::addFloat)
                        .fast());
    }

    private static void subtract(Keyspace data, Args args, Reply reply) {
        long amount = args.integer(2);
        if (amount == Long.MIN_VALUE) {
            throw new CommandException("ERR decrement would overflow");
        }
        add(data, args, -amount, reply);
    }

    private static void add(Keyspace data, Args args, long amount, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.STRING);
        long old = entry == MISSING
                ? 0
                : Decimal.require(data.valueAddress(entry), data.valueLength(entry), CommandException.NOT_AN_INTEGER);
        long sum = Numbers.add(old, amount);
        long digits = reply.scratch(Decimal.MAX_DIGITS);
        store(data, args, digits, Decimal.write(sum, digits));
        KeyspaceEvents.emit(data, args, 1, "incrby");
        reply.integer(sum);
    }

    private static void addFloat(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.STRING);
        BigDecimal old = entry == MISSING
                ? BigDecimal.ZERO
                : Numbers.parse(data.valueAddress(entry), data.valueLength(entry), Numbers.NOT_A_FLOAT);
        String sum = Numbers.add(old, Numbers.parse(args.address(2), args.length(2), Numbers.NOT_A_FLOAT));
        long digits = reply.scratch(sum.length());
        Frames.write(sum, digits);
        store(data, args, digits, sum.length());
        KeyspaceEvents.emit(data, args, 1, "incrbyfloat");
        reply.bulk(sum);
    }

    private static void store(Keyspace data, Args args, long value, int length) {
        CommandException.unlessStored(data.set(args.address(1), args.length(1), value, length, Keyspace.KEEP_EXPIRY));
    }
}

package dev.cachescale.node.command.builtin.collection;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.builtin.collection.FieldCommands.HASH;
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
import dev.cachescale.node.session.RequestContext;
import dev.cachescale.node.store.Fields;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldVisitor;
import java.math.BigDecimal;

/** The commands on hashes. */
public final class HashCommands {
    private HashCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "hash",
                AclCategory.HASH,
                write("hset", -4, "Set fields", (data, args, reply) -> reply.integer(setAll(data, args, "hset")))
                        .key(RW, UPDATE)
                        .fast(),
                write("hmset", -4, "Set fields", HashCommands::setAllOk)
                        .key(RW, UPDATE)
                        .fast(),
                write("hsetnx", 4, "Set a field if it is absent", HashCommands::setIfAbsent)
                        .key(RW, INSERT)
                        .fast(),
                read("hget", 3, "Get a field", HashCommands::get).fast(),
                read("hmget", -3, "Get several fields", HashCommands::getSeveral)
                        .fast(),
                read(
                        "hgetall",
                        2,
                        "Get all fields and values",
                        (data, args, reply) -> list(data, args, true, true, reply)),
                read(
                        "hkeys",
                        2,
                        "Get the names of all fields",
                        (data, args, reply) -> list(data, args, true, false, reply)),
                read("hvals", 2, "Get all values", (data, args, reply) -> list(data, args, false, true, reply)),
                change("hdel", -3, "Delete fields", HASH::remove)
                        .key(RW, DELETE)
                        .fast(),
                read("hlen", 2, "Count the fields", HASH::count).key(RO).fast(),
                read("hexists", 3, "Tell whether a field exists", HASH::contains)
                        .key(RO)
                        .fast(),
                read("hstrlen", 3, "Get the length of a field's value", HashCommands::length)
                        .key(RO)
                        .fast(),
                write("hincrby", 4, "Add to an integer in a field", HashCommands::add)
                        .fast(),
                write("hincrbyfloat", 4, "Add to a decimal number in a field", HashCommands::addFloat)
                        .fast(),
                read("hrandfield", -2, "Get fields at random", HashCommands::random),
                read("hscan", -3, "List fields, some at a time", HASH::scan));
    }

    private static int setAll(Keyspace data, Args args, String name) {
        if (args.count() % 2 == 1) {
            throw CommandException.arity(name);
        }
        KeyLookup.find(data, args, 1, Type.HASH);
        CommandException.unlessStored(args.count() == 4 || data.hasRoom(args.bytesFrom(1), args.count() / 2));
        int added = 0;
        for (int i = 2; i < args.count(); i += 2) {
            added += put(data, args, i, args.address(i + 1), args.length(i + 1));
        }
        KeyspaceEvents.emit(data, args, 1, "hset");
        return added;
    }

    private static void setAllOk(Keyspace data, Args args, Reply reply) {
        setAll(data, args, "hmset");
        reply.ok();
    }

    private static void setIfAbsent(Keyspace data, Args args, Reply reply) {
        boolean absent = fieldToChange(data, args) == MISSING;
        if (absent) {
            put(data, args, 2, args.address(3), args.length(3));
            KeyspaceEvents.emit(data, args, 1, "hset");
        }
        reply.integer(absent);
    }

    private static void get(Keyspace data, Args args, Reply reply) {
        value(data, KeyLookup.read(data, args, 1, Type.HASH), args, 2, reply);
    }

    private static void getSeveral(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.HASH);
        reply.array(args.count() - 2L);
        for (int i = 2; i < args.count(); i++) {
            value(data, entry, args, i, reply);
        }
    }

    private static void value(Keyspace data, long entry, Args args, int name, Reply reply) {
        long field = KeyLookup.field(data, entry, args, name);
        if (field == MISSING) {
            reply.nil();
        } else {
            reply.bulk(data.fields().valueAddress(field), data.fields().valueLength(field));
        }
    }

    private static void list(Keyspace data, Args args, boolean names, boolean values, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.HASH);
        if (names && values) {
            reply.map(KeyLookup.count(data, entry));
        } else {
            reply.array(KeyLookup.count(data, entry));
        }
        if (entry != MISSING) {
            data.fields().forEach(entry, replying(names, values, reply));
        }
    }

    private static FieldVisitor replying(boolean names, boolean values, Reply reply) {
        return (name, length, value, valueLength) -> {
            if (names) {
                reply.bulk(name, length);
            }
            if (values) {
                reply.bulk(value, valueLength);
            }
        };
    }

    private static void length(Keyspace data, Args args, Reply reply) {
        long field = KeyLookup.field(data, KeyLookup.read(data, args, 1, Type.HASH), args, 2);
        reply.integer(field == MISSING ? 0 : data.fields().valueLength(field));
    }

    private static void add(Keyspace data, Args args, Reply reply) {
        long amount = args.integer(3);
        long field = fieldToChange(data, args);
        Fields fields = data.fields();
        long old = field == MISSING
                ? 0
                : Decimal.require(
                        fields.valueAddress(field), fields.valueLength(field), "ERR hash value is not an integer");
        long sum = Numbers.add(old, amount);
        long digits = reply.scratch(Decimal.MAX_DIGITS);
        put(data, args, 2, digits, Decimal.write(sum, digits));
        KeyspaceEvents.emit(data, args, 1, "hincrby");
        reply.integer(sum);
    }

    private static void addFloat(Keyspace data, Args args, Reply reply) {
        BigDecimal amount = Numbers.parse(args.address(3), args.length(3), Numbers.NOT_A_FLOAT);
        if (amount == null) {
            throw new CommandException("ERR value is NaN or Infinity");
        }
        long field = fieldToChange(data, args);
        Fields fields = data.fields();
        BigDecimal old = field == MISSING
                ? BigDecimal.ZERO
                : Numbers.parse(fields.valueAddress(field), fields.valueLength(field), "ERR hash value is not a float");
        String sum = Numbers.add(old, amount);
        long digits = reply.scratch(sum.length());
        Frames.write(sum, digits);
        put(data, args, 2, digits, sum.length());
        KeyspaceEvents.emit(data, args, 1, "hincrbyfloat");
        reply.bulk(sum);
    }

    private static void random(RequestContext context, Keyspace data, Args args, Reply reply) {
        if (args.count() == 2) {
            HASH.any(data, args, reply);
            return;
        }
        long count = FieldCommands.drawCount(args);
        boolean withValues = args.count() == 4;
        if (args.count() > 4 || (withValues && !args.is(3, "withvalues"))) {
            throw CommandException.syntax();
        }
        if (withValues && count > Long.MAX_VALUE / 2) {
            throw new CommandException("ERR value is out of range");
        }
        long entry = KeyLookup.read(data, args, 1, Type.HASH);
        boolean inPairs = withValues && context.protocol() == 3;
        reply.array(FieldCommands.drawn(data, entry, count) * (withValues && !inPairs ? 2 : 1));
        FieldVisitor element = replying(true, withValues, reply);
        FieldCommands.draw(data, entry, count, reply.buffer().budget(), (name, length, value, valueLength) -> {
            if (inPairs) {
                reply.array(2);
            }
            element.visit(name, length, value, valueLength);
        });
    }

    private static long fieldToChange(Keyspace data, Args args) {
        return KeyLookup.field(data, KeyLookup.find(data, args, 1, Type.HASH), args, 2);
    }

    private static int put(Keyspace data, Args args, int name, long value, int valueLength) {
        return HASH.put(data, args, 1, args.address(name), args.length(name), value, valueLength);
    }
}

package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.RM;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.command.KeySpec.keysFrom;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.FanOut;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;

/**
 * The commands on keys of any type. Those without a key, such as {@code DBSIZE}, handle one partition here, and {@link
 * FanOut} merges the partitions' answers.
 */
public final class KeyCommands {
    private static final int LONGEST_EMBEDDED = 44;

    private interface OnEntry {
        void run(Keyspace data, long entry, Reply reply);
    }

    private KeyCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                change("del", -2, "Delete keys", KeyCommands::delete)
                        .at(keysFrom(1, RM, DELETE))
                        .across(FanOut.SUM),
                change("unlink", -2, "Delete keys", KeyCommands::delete)
                        .at(keysFrom(1, RM, DELETE))
                        .across(FanOut.SUM)
                        .fast(),
                read("exists", -2, "Count the keys that exist", KeyCommands::exists)
                        .at(keysFrom(1, RO))
                        .across(FanOut.SUM)
                        .fast(),
                read("touch", -2, "Count keys as used", KeyCommands::touch)
                        .at(keysFrom(1, RO))
                        .across(FanOut.SUM)
                        .fast(),
                read("type", 2, "Get a key's type", KeyCommands::type).key(RO).fast(),
                read("dbsize", 1, "Count the database's keys", (data, args, reply) -> reply.integer(data.size()))
                        .withoutKeys()
                        .across(FanOut.SUM)
                        .fast(),
                read("randomkey", 1, "Get any key", KeyCommands::random)
                        .withoutKeys()
                        .across(FanOut.ONE_AT_RANDOM),
                change(
                                "flushdb",
                                -1,
                                "Delete the database's keys",
                                (data, args, reply) -> flush(data::clear, args, reply))
                        .in(AclCategory.DANGEROUS)
                        .withoutKeys()
                        .across(FanOut.ALL_OK),
                change(
                                "flushall",
                                -1,
                                "Delete the keys of all databases",
                                (data, args, reply) -> flush(data.databases()::clear, args, reply))
                        .in(AclCategory.DANGEROUS)
                        .withoutKeys()
                        .across(FanOut.ALL_OK),
                inspect(
                        "object|encoding",
                        3,
                        "Get the nearest Redis encoding of a value",
                        (data, entry, reply) -> reply.bulk(encoding(data, entry))),
                inspect(
                        "object|freq",
                        3,
                        "Get the eviction policy's count of a key's uses",
                        (data, entry, reply) -> reply.integer(data.frequency(entry))),
                inspect(
                        "object|refcount",
                        3,
                        "Count the references to a value: always one",
                        (data, entry, reply) -> reply.integer(1)),
                inspect("object|idletime", 3, "Always fails, as in Redis with an LFU policy", (data, entry, reply) -> {
                    throw new CommandException("ERR An LFU maxmemory policy is selected, idle time not tracked.");
                }));
    }

    /** {@code MEMORY USAGE} stands apart because Redis leaves it out of the keyspace category. */
    public static CommandGroup memoryGroup() {
        return CommandGroup.of(
                "generic",
                inspect(
                        "memory|usage",
                        -3,
                        "Get the bytes that a key takes",
                        (data, entry, reply) -> reply.integer(data.bytes(entry))));
    }

    private static void delete(Keyspace data, Args args, Reply reply) {
        int deleted = 0;
        for (int i = 1; i < args.count(); i++) {
            if (KeyLookup.delete(data, args, i)) {
                deleted++;
                KeyspaceEvents.emit(data, args, i, "del");
            }
        }
        reply.integer(deleted);
    }

    private static void exists(Keyspace data, Args args, Reply reply) {
        int found = 0;
        for (int i = 1; i < args.count(); i++) {
            found += KeyLookup.find(data, args, i) == MISSING ? 0 : 1;
        }
        reply.integer(found);
    }

    private static void touch(Keyspace data, Args args, Reply reply) {
        int found = 0;
        for (int i = 1; i < args.count(); i++) {
            found += data.read(args.address(i), args.length(i)) == MISSING ? 0 : 1;
        }
        reply.integer(found);
    }

    private static void type(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1);
        reply.status(entry == MISSING ? "none" : KeyLookup.name(data.type(entry)));
    }

    private static void random(Keyspace data, Args args, Reply reply) {
        long entry = data.randomEntry();
        reply.array(2);
        reply.integer(entry == MISSING ? 0 : data.size());
        if (entry == MISSING) {
            reply.nil();
        } else {
            reply.bulk(data.keyAddress(entry), data.keyLength(entry));
        }
    }

    private static void flush(Runnable clear, Args args, Reply reply) {
        if (args.count() > 2 || (args.count() == 2 && !args.is(1, "sync") && !args.is(1, "async"))) {
            throw CommandException.syntax();
        }
        clear.run();
        reply.ok();
    }

    private static Command inspect(String name, int arity, String summary, OnEntry handler) {
        return read(name, arity, summary, (data, args, reply) -> {
                    if (args.count() > 3 && (args.count() != 5 || !args.is(3, "samples") || args.integer(4) < 0)) {
                        throw CommandException.syntax();
                    }
                    long entry = KeyLookup.find(data, args, 2);
                    if (entry == MISSING) {
                        reply.nil();
                    } else {
                        handler.run(data, entry, reply);
                    }
                })
                .at(key(2, RO));
    }

    private static String encoding(Keyspace data, long entry) {
        return switch (data.type(entry)) {
            case STRING -> stringEncoding(data, entry);
            case HASH, SET -> data.compact(entry) ? "listpack" : "hashtable";
            case LIST -> "quicklist";
            case ZSET -> data.compact(entry) ? "listpack" : "skiplist";
        };
    }

    private static String stringEncoding(Keyspace data, long entry) {
        if (Decimal.isInteger(data.valueAddress(entry), data.valueLength(entry))) {
            return "int";
        }
        return data.valueLength(entry) <= LONGEST_EMBEDDED ? "embstr" : "raw";
    }
}

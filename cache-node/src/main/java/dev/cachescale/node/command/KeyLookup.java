package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/** Finds the entry of a key among a request's arguments, and refuses one of another type. */
public final class KeyLookup {
    private KeyLookup() {}

    /** Finds an entry for a command that uses its value, so the lookup counts as a hit or a miss. */
    public static long read(Keyspace data, Args args, int key, Type type) {
        return check(data, data.read(args.address(key), args.length(key)), type);
    }

    public static long find(Keyspace data, Args args, int key, Type type) {
        return check(data, find(data, args, key), type);
    }

    /** Finds an entry of any type, without counting a hit or a miss. */
    public static long find(Keyspace data, Args args, int key) {
        return data.find(args.address(key), args.length(key));
    }

    public static boolean delete(Keyspace data, Args args, int key) {
        return data.delete(args.address(key), args.length(key));
    }

    /** Replies with a string, or nil for a missing one. */
    public static void value(Keyspace data, long entry, Reply reply) {
        if (entry == Keyspace.MISSING) {
            reply.nil();
        } else {
            reply.bulk(data.valueAddress(entry), data.valueLength(entry));
        }
    }

    /** A string's length, or zero for a missing one. */
    public static int length(Keyspace data, long entry) {
        return entry == Keyspace.MISSING ? 0 : data.valueLength(entry);
    }

    /** The number of fields or members, or zero for a missing key. */
    public static long count(Keyspace data, long entry) {
        return entry == Keyspace.MISSING ? 0 : data.fields().count(entry);
    }

    /** The field or member that an argument names, or {@code MISSING}. */
    public static long field(Keyspace data, long entry, Args args, int name) {
        return entry == Keyspace.MISSING ? entry : data.fields().find(entry, args.address(name), args.length(name));
    }

    public static String name(Type type) {
        return switch (type) {
            case STRING -> "string";
            case HASH -> "hash";
            case SET -> "set";
            case LIST -> "list";
            case ZSET -> "zset";
        };
    }

    private static long check(Keyspace data, long entry, Type type) {
        if (entry != Keyspace.MISSING && data.type(entry) != type) {
            throw new CommandException(CommandException.WRONG_TYPE);
        }
        return entry;
    }
}

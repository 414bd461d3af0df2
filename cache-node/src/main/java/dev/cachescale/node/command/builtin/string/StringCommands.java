package dev.cachescale.node.command.builtin.string;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeyFlag.VARIABLE;
import static dev.cachescale.node.command.KeySpec.keyValuePairs;
import static dev.cachescale.node.command.KeySpec.keysFrom;
import static dev.cachescale.node.store.Keyspace.KEEP_EXPIRY;
import static dev.cachescale.node.store.Keyspace.MISSING;
import static dev.cachescale.node.store.Keyspace.NO_EXPIRY;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.common.ExpiryOption;
import dev.cachescale.node.command.multikey.FanOut;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/**
 * The commands on strings. One that returns the old value writes its reply first, because a write to the store
 * invalidates the old value's address.
 */
public final class StringCommands {
    private final int maxValueBytes;

    private StringCommands(int maxValueBytes) {
        this.maxValueBytes = maxValueBytes;
    }

    public static CommandGroup group(int maxValueBytes) {
        StringCommands strings = new StringCommands(maxValueBytes);
        return CommandGroup.of(
                "string",
                AclCategory.STRING,
                read("get", 2, "Get a string", StringCommands::get).fast(),
                write("set", -3, "Set a string, with conditions and an expiry", StringCommands::set)
                        .key(RW, ACCESS, UPDATE, VARIABLE),
                write("setnx", 3, "Set a string if its key is absent", StringCommands::setAllIfAbsent)
                        .key(OW, INSERT)
                        .fast(),
                write("setex", 4, "Set a string that expires in seconds", setExpiring("setex", ExpiryOption.EX))
                        .key(OW, UPDATE),
                write("psetex", 4, "Set a string that expires in milliseconds", setExpiring("psetex", ExpiryOption.PX))
                        .key(OW, UPDATE),
                write("getset", 3, "Set a string and get the old one", StringCommands::getSet)
                        .fast(),
                change("getdel", 2, "Get a string and delete it", StringCommands::getDel)
                        .key(RW, ACCESS, DELETE)
                        .fast(),
                change("getex", -2, "Get a string and change its expiry", StringCommands::getEx)
                        .fast(),
                read("mget", -2, "Get several strings", StringCommands::getAll)
                        .at(keysFrom(1, RO, ACCESS))
                        .across(FanOut.CONCAT)
                        .fast(),
                write("mset", -3, "Set several strings", StringCommands::setAll)
                        .at(keyValuePairs(1, OW, UPDATE))
                        .across(FanOut.ALL_OK),
                write("msetnx", -3, "Set several strings if all are absent", StringCommands::setAllIfAbsent)
                        .at(keyValuePairs(1, OW, INSERT)),
                read("strlen", 2, "Get a string's length", StringCommands::length)
                        .key(RO)
                        .fast(),
                write("append", 3, "Add to the end of a string", strings::append)
                        .key(RW, INSERT)
                        .fast(),
                write("setrange", 4, "Overwrite part of a string", strings::setRange)
                        .key(RW, UPDATE),
                read("getrange", 4, "Get part of a string", StringCommands::getRange),
                read("substr", 4, "Get part of a string", StringCommands::getRange));
    }

    private static void get(Keyspace data, Args args, Reply reply) {
        KeyLookup.value(data, KeyLookup.read(data, args, 1, Type.STRING), reply);
    }

    private static void set(Keyspace data, Args args, Reply reply) {
        if (args.count() == 3) {
            store(data, args, 1, 2, NO_EXPIRY);
            KeyspaceEvents.emit(data, args, 1, "set");
            reply.ok();
        } else {
            setWithOptions(data, args, reply);
        }
    }

    private static void setWithOptions(Keyspace data, Args args, Reply reply) {
        boolean ifAbsent = false;
        boolean ifPresent = false;
        boolean get = false;
        long expireAt = NO_EXPIRY;
        ExpiryOption expiry = null;
        int amount = 0;
        for (int i = 3; i < args.count(); i++) {
            ExpiryOption named = ExpiryOption.named(args, i);
            if (named != null && expireAt == NO_EXPIRY && (expiry == null || expiry == named) && i + 1 < args.count()) {
                expiry = named;
                amount = ++i;
            } else if (args.is(i, "nx") && !ifPresent) {
                ifAbsent = true;
            } else if (args.is(i, "xx") && !ifAbsent) {
                ifPresent = true;
            } else if (args.is(i, "get")) {
                get = true;
            } else if (args.is(i, "keepttl") && expiry == null) {
                expireAt = KEEP_EXPIRY;
            } else {
                throw CommandException.syntax();
            }
        }
        if (expiry != null) {
            expireAt = expiry.ahead(args.integer(amount), data.now(), "set");
        }
        if (get) {
            get(data, args, reply);
        }
        boolean held = (ifAbsent || ifPresent) && (KeyLookup.find(data, args, 1) == MISSING) == ifPresent;
        if (!held) {
            store(data, args, 1, 2, expireAt);
            KeyspaceEvents.emit(data, args, 1, "set");
            if (expiry != null) {
                emitExpiry(data, args, expireAt);
            }
        }
        if (get) {
            return;
        }
        if (held) {
            reply.nil();
        } else {
            reply.ok();
        }
    }

    /** Redis would store a string whose time has passed, and let it expire. The store deletes it at once. */
    private static void emitExpiry(Keyspace data, Args args, long expireAt) {
        KeyspaceEvents.emit(data, args, 1, "expire");
        if (expireAt <= data.now() && KeyLookup.find(data, args, 1) == MISSING) {
            KeyspaceEvents.emit(data, args, 1, "expired");
        }
    }

    private static Command.OnData setExpiring(String name, ExpiryOption expiry) {
        return (data, args, reply) -> {
            store(data, args, 1, 3, expiry.ahead(args.integer(2), data.now(), name));
            KeyspaceEvents.emit(data, args, 1, "set");
            KeyspaceEvents.emit(data, args, 1, "expire");
            reply.ok();
        };
    }

    private static void getSet(Keyspace data, Args args, Reply reply) {
        get(data, args, reply);
        store(data, args, 1, 2, NO_EXPIRY);
        KeyspaceEvents.emit(data, args, 1, "set");
    }

    private static void getDel(Keyspace data, Args args, Reply reply) {
        get(data, args, reply);
        if (KeyLookup.delete(data, args, 1)) {
            KeyspaceEvents.emit(data, args, 1, "del");
        }
    }

    private static void getEx(Keyspace data, Args args, Reply reply) {
        boolean persist = false;
        ExpiryOption expiry = null;
        int amount = 0;
        for (int i = 2; i < args.count(); i++) {
            ExpiryOption named = ExpiryOption.named(args, i);
            if (named != null && !persist && (expiry == null || expiry == named) && i + 1 < args.count()) {
                expiry = named;
                amount = ++i;
            } else if (args.is(i, "persist") && expiry == null) {
                persist = true;
            } else {
                throw CommandException.syntax();
            }
        }
        long entry = KeyLookup.read(data, args, 1, Type.STRING);
        KeyLookup.value(data, entry, reply);
        if (entry != MISSING && (expiry != null || (persist && data.expireAt(entry) != NO_EXPIRY))) {
            long expireAt = expiry == null ? NO_EXPIRY : expiry.ahead(args.integer(amount), data.now(), "getex");
            CommandException.unlessStored(data.expire(args.address(1), args.length(1), expireAt));
            KeyspaceEvents.emitNewTtl(data, args, 1, expiry == null ? "persist" : "expire");
        }
    }

    private static void getAll(Keyspace data, Args args, Reply reply) {
        reply.array(args.count() - 1L);
        for (int i = 1; i < args.count(); i++) {
            long entry = data.read(args.address(i), args.length(i));
            KeyLookup.value(data, entry != MISSING && data.type(entry) == Type.STRING ? entry : MISSING, reply);
        }
    }

    private static void setAll(Keyspace data, Args args, Reply reply) {
        if (args.count() % 2 == 0) {
            throw CommandException.arity("mset");
        }
        storePairs(data, args);
        reply.ok();
    }

    private static void setAllIfAbsent(Keyspace data, Args args, Reply reply) {
        if (args.count() % 2 == 0) {
            throw CommandException.arity("msetnx");
        }
        boolean absent = true;
        for (int i = 1; absent && i < args.count(); i += 2) {
            absent = KeyLookup.find(data, args, i) == MISSING;
        }
        if (absent) {
            storePairs(data, args);
        }
        reply.integer(absent);
    }

    private static void storePairs(Keyspace data, Args args) {
        CommandException.unlessStored(args.count() == 3 || data.hasRoom(args.bytesFrom(1), args.count() / 2));
        for (int i = 1; i < args.count(); i += 2) {
            store(data, args, i, i + 1, NO_EXPIRY);
            KeyspaceEvents.emit(data, args, i, "set");
        }
    }

    private static void length(Keyspace data, Args args, Reply reply) {
        reply.integer(KeyLookup.length(data, KeyLookup.read(data, args, 1, Type.STRING)));
    }

    private void append(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.STRING);
        if (entry == MISSING) {
            store(data, args, 1, 2, NO_EXPIRY);
            reply.integer(args.length(2));
        } else {
            reply.integer(patch(data, args, data.valueLength(entry), 2));
        }
        KeyspaceEvents.emit(data, args, 1, "append");
    }

    private void setRange(Keyspace data, Args args, Reply reply) {
        long offset = args.integer(2);
        if (offset < 0) {
            throw new CommandException("ERR offset is out of range");
        }
        int length = KeyLookup.length(data, KeyLookup.find(data, args, 1, Type.STRING));
        reply.integer(args.length(3) == 0 ? length : Math.max(length, patch(data, args, offset, 3)));
        if (args.length(3) > 0) {
            KeyspaceEvents.emit(data, args, 1, "setrange");
        }
    }

    /** Returns the offset after the patch. */
    private long patch(Keyspace data, Args args, long offset, int value) {
        if (offset > maxValueBytes - args.length(value)) {
            throw new CommandException("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
        }
        CommandException.unlessStored(
                data.setRange(args.address(1), args.length(1), (int) offset, args.address(value), args.length(value)));
        return offset + args.length(value);
    }

    private static void getRange(Keyspace data, Args args, Reply reply) {
        long start = args.integer(2);
        long end = args.integer(3);
        long entry = KeyLookup.read(data, args, 1, Type.STRING);
        IndexRange range = IndexRange.of(start, end, KeyLookup.length(data, entry));
        if (range.isEmpty() || IndexRange.isBackwards(start, end)) {
            reply.bulk("");
        } else {
            reply.bulk(data.valueAddress(entry) + range.first(), (int) (range.last() - range.first()) + 1);
        }
    }

    private static void store(Keyspace data, Args args, int key, int value, long expireAt) {
        CommandException.unlessStored(
                data.set(args.address(key), args.length(key), args.address(value), args.length(value), expireAt));
    }
}

package dev.cachescale.node.command;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.store.Keyspace.KEEP_EXPIRY;
import static dev.cachescale.node.store.Keyspace.MISSING;
import static dev.cachescale.node.store.Keyspace.NO_EXPIRY;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Refusal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/** Strings. A command that returns the old value replies first, since a write ends the life of store addresses. */
final class StringCommands {
    private final int maxValueBytes;

    private StringCommands(int maxValueBytes) {
        this.maxValueBytes = maxValueBytes;
    }

    static Family family(int maxValueBytes) {
        StringCommands strings = new StringCommands(maxValueBytes);
        return Family.of(
                "string",
                read("get", 2, "Get a string", StringCommands::get).fast(),
                write("set", -3, "Set a string, with conditions and an expiry", StringCommands::set),
                write("setnx", 3, "Set a string if its key is absent", StringCommands::setAllIfAbsent)
                        .fast(),
                write("setex", 4, "Set a string that expires in seconds", setExpiring("setex", Deadline.EX)),
                write("psetex", 4, "Set a string that expires in milliseconds", setExpiring("psetex", Deadline.PX)),
                write("getset", 3, "Set a string and get the old one", StringCommands::getSet)
                        .fast(),
                change("getdel", 2, "Get a string and delete it", StringCommands::getDel)
                        .fast(),
                change("getex", -2, "Get a string and change its expiry", StringCommands::getEx)
                        .fast(),
                read("mget", -2, "Get several strings", StringCommands::getAll)
                        .across(Keys.ALL, Repeated.CONCAT)
                        .fast(),
                write("mset", -3, "Set several strings", StringCommands::setAll).across(Keys.PAIRS, Repeated.ALL_OK),
                write("msetnx", -3, "Set several strings if all are absent", StringCommands::setAllIfAbsent)
                        .at(Keys.PAIRS),
                read("strlen", 2, "Get a string's length", StringCommands::length)
                        .fast(),
                write("append", 3, "Add to the end of a string", strings::append)
                        .fast(),
                write("setrange", 4, "Overwrite part of a string", strings::setRange),
                read("getrange", 4, "Get part of a string", StringCommands::getRange),
                read("substr", 4, "Get part of a string", StringCommands::getRange));
    }

    private static void get(Keyspace data, Args args, Reply reply) {
        Entries.value(data, Entries.read(data, args, 1, Type.STRING), reply);
    }

    private static void set(Keyspace data, Args args, Reply reply) {
        if (args.count() == 3) {
            store(data, args, 1, 2, NO_EXPIRY);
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
        Deadline deadline = null;
        int amount = 0;
        for (int i = 3; i < args.count(); i++) {
            Deadline named = Deadline.named(args, i);
            if (named != null
                    && expireAt == NO_EXPIRY
                    && (deadline == null || deadline == named)
                    && i + 1 < args.count()) {
                deadline = named;
                amount = ++i;
            } else if (args.is(i, "nx") && !ifPresent) {
                ifAbsent = true;
            } else if (args.is(i, "xx") && !ifAbsent) {
                ifPresent = true;
            } else if (args.is(i, "get")) {
                get = true;
            } else if (args.is(i, "keepttl") && deadline == null) {
                expireAt = KEEP_EXPIRY;
            } else {
                throw Refusal.syntax();
            }
        }
        if (deadline != null) {
            expireAt = deadline.ahead(args.integer(amount), data.now(), "set");
        }
        if (get) {
            get(data, args, reply);
        }
        boolean held = (ifAbsent || ifPresent) && (Entries.find(data, args, 1) == MISSING) == ifPresent;
        if (!held) {
            store(data, args, 1, 2, expireAt);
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

    private static Command.OnData setExpiring(String name, Deadline deadline) {
        return (data, args, reply) -> {
            store(data, args, 1, 3, deadline.ahead(args.integer(2), data.now(), name));
            reply.ok();
        };
    }

    private static void getSet(Keyspace data, Args args, Reply reply) {
        get(data, args, reply);
        store(data, args, 1, 2, NO_EXPIRY);
    }

    private static void getDel(Keyspace data, Args args, Reply reply) {
        get(data, args, reply);
        Entries.delete(data, args, 1);
    }

    private static void getEx(Keyspace data, Args args, Reply reply) {
        boolean persist = false;
        Deadline deadline = null;
        int amount = 0;
        for (int i = 2; i < args.count(); i++) {
            Deadline named = Deadline.named(args, i);
            if (named != null && !persist && (deadline == null || deadline == named) && i + 1 < args.count()) {
                deadline = named;
                amount = ++i;
            } else if (args.is(i, "persist") && deadline == null) {
                persist = true;
            } else {
                throw Refusal.syntax();
            }
        }
        long entry = Entries.read(data, args, 1, Type.STRING);
        Entries.value(data, entry, reply);
        if (entry != MISSING && (deadline != null || (persist && data.expireAt(entry) != NO_EXPIRY))) {
            long expireAt = deadline == null ? NO_EXPIRY : deadline.ahead(args.integer(amount), data.now(), "getex");
            Refusal.unlessStored(data.expire(args.address(1), args.length(1), expireAt));
        }
    }

    private static void getAll(Keyspace data, Args args, Reply reply) {
        reply.array(args.count() - 1L);
        for (int i = 1; i < args.count(); i++) {
            long entry = data.read(args.address(i), args.length(i));
            Entries.value(data, entry != MISSING && data.type(entry) == Type.STRING ? entry : MISSING, reply);
        }
    }

    private static void setAll(Keyspace data, Args args, Reply reply) {
        if (args.count() % 2 == 0) {
            throw Refusal.arity("mset");
        }
        storePairs(data, args);
        reply.ok();
    }

    private static void setAllIfAbsent(Keyspace data, Args args, Reply reply) {
        if (args.count() % 2 == 0) {
            throw Refusal.arity("msetnx");
        }
        boolean absent = true;
        for (int i = 1; absent && i < args.count(); i += 2) {
            absent = Entries.find(data, args, i) == MISSING;
        }
        if (absent) {
            storePairs(data, args);
        }
        reply.integer(absent);
    }

    private static void storePairs(Keyspace data, Args args) {
        Refusal.unlessStored(args.count() == 3 || data.hasRoom(args.bytesFrom(1), args.count() / 2));
        for (int i = 1; i < args.count(); i += 2) {
            store(data, args, i, i + 1, NO_EXPIRY);
        }
    }

    private static void length(Keyspace data, Args args, Reply reply) {
        reply.integer(Entries.length(data, Entries.read(data, args, 1, Type.STRING)));
    }

    private void append(Keyspace data, Args args, Reply reply) {
        long entry = Entries.find(data, args, 1, Type.STRING);
        if (entry == MISSING) {
            store(data, args, 1, 2, NO_EXPIRY);
            reply.integer(args.length(2));
        } else {
            reply.integer(patch(data, args, data.valueLength(entry), 2));
        }
    }

    private void setRange(Keyspace data, Args args, Reply reply) {
        long offset = args.integer(2);
        if (offset < 0) {
            throw new Refusal("ERR offset is out of range");
        }
        int length = Entries.length(data, Entries.find(data, args, 1, Type.STRING));
        reply.integer(args.length(3) == 0 ? length : Math.max(length, patch(data, args, offset, 3)));
    }

    /** Returns the offset after the patch. */
    private long patch(Keyspace data, Args args, long offset, int value) {
        if (offset > maxValueBytes - args.length(value)) {
            throw new Refusal("ERR string exceeds maximum allowed size (proto-max-bulk-len)");
        }
        Refusal.unlessStored(
                data.setRange(args.address(1), args.length(1), (int) offset, args.address(value), args.length(value)));
        return offset + args.length(value);
    }

    private static void getRange(Keyspace data, Args args, Reply reply) {
        long start = args.integer(2);
        long end = args.integer(3);
        long entry = Entries.read(data, args, 1, Type.STRING);
        Range range = Range.of(start, end, Entries.length(data, entry));
        if (range.isEmpty() || Range.isBackwards(start, end)) {
            reply.bulk("");
        } else {
            reply.bulk(data.valueAddress(entry) + range.first(), (int) (range.last() - range.first()) + 1);
        }
    }

    private static void store(Keyspace data, Args args, int key, int value, long expireAt) {
        Refusal.unlessStored(
                data.set(args.address(key), args.length(key), args.address(value), args.length(value), expireAt));
    }
}

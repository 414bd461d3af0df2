package dev.cachescale.node.command.builtin.collection;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.command.builtin.collection.FieldCommands.SET;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command.Flag;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldVisitor;

/** The commands on the members of a set. {@link SetAlgebra} has those that combine sets. */
public final class SetCommands {
    private SetCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "set",
                AclCategory.SET,
                write("sadd", -3, "Add members", SetCommands::add)
                        .key(RW, INSERT)
                        .fast(),
                change("srem", -3, "Remove members", SET::remove)
                        .key(RW, DELETE)
                        .fast(),
                read("scard", 2, "Count the members", SET::count).key(RO).fast(),
                read("sismember", 3, "Tell whether a member is in a set", SET::contains)
                        .key(RO)
                        .fast(),
                read("smismember", -3, "Tell which members are in a set", SetCommands::containsEach)
                        .fast(),
                read("smembers", 2, "Get all members", SetCommands::members),
                read("srandmember", -2, "Get members at random", SetCommands::random),
                change("spop", -2, "Remove and get members at random", SetCommands::pop)
                        .key(RW, ACCESS, DELETE)
                        .fast(),
                read("sscan", -3, "List members, some at a time", SET::scan),
                GatherThenRun.writing(
                                "smove",
                                4,
                                "Move a member to another set",
                                key(1, RW, ACCESS, DELETE),
                                Fetch.TAKE_MEMBER,
                                key(2, RW, INSERT),
                                SetCommands::move)
                        .fast(),
                change(Fetch.TAKE_MEMBER.command(), 3, "Take a member out for SMOVE", SetCommands::take)
                        .with(Flag.INTERNAL));
    }

    private static void add(Keyspace data, Args args, Reply reply) {
        KeyLookup.find(data, args, 1, Type.SET);
        CommandException.unlessStored(args.count() == 3 || data.hasRoom(args.bytesFrom(1), args.count() - 1));
        int added = 0;
        for (int i = 2; i < args.count(); i++) {
            added += SET.put(data, args, 1, args.address(i), args.length(i), 0, 0);
        }
        if (added > 0) {
            KeyspaceEvents.emit(data, args, 1, "sadd");
        }
        reply.integer(added);
    }

    private static void containsEach(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.SET);
        reply.array(args.count() - 2L);
        for (int i = 2; i < args.count(); i++) {
            reply.integer(KeyLookup.field(data, entry, args, i) != MISSING);
        }
    }

    private static void members(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.SET);
        reply.set(KeyLookup.count(data, entry));
        if (entry != MISSING) {
            data.fields().forEach(entry, replying(reply));
        }
    }

    private static void random(Keyspace data, Args args, Reply reply) {
        if (!hasCount(args)) {
            SET.any(data, args, reply);
            return;
        }
        long count = FieldCommands.drawCount(args);
        long entry = KeyLookup.read(data, args, 1, Type.SET);
        reply.array(FieldCommands.drawn(data, entry, count));
        FieldCommands.draw(data, entry, count, reply.buffer().budget(), replying(reply));
    }

    /** Replies first, and then removes the members that the reply names. */
    private static void pop(Keyspace data, Args args, Reply reply) {
        int mark = reply.mark();
        if (hasCount(args)) {
            long count = args.integer(2, 0, Long.MAX_VALUE, "ERR value is out of range, must be positive");
            long entry = KeyLookup.read(data, args, 1, Type.SET);
            reply.set(FieldCommands.drawn(data, entry, count));
            mark = reply.mark();
            FieldCommands.draw(data, entry, count, reply.buffer().budget(), replying(reply));
        } else {
            SET.any(data, args, reply);
        }
        long end = reply.buffer().address() + reply.mark();
        boolean removed = false;
        for (long at = reply.buffer().address() + mark; at < end && !Frames.isNull(at); at = Frames.end(at)) {
            Progress.advance();
            removed |=
                    data.fields().remove(args.address(1), args.length(1), Frames.content(at), (int) Frames.number(at));
        }
        if (removed) {
            KeyspaceEvents.emitRemoval(data, args, 1, "spop");
        }
    }

    private static boolean hasCount(Args args) {
        if (args.count() > 3) {
            throw CommandException.syntax();
        }
        return args.count() == 3;
    }

    private static void move(Operands keys, Args args, Reply reply) {
        Keyspace data = keys.data();
        boolean here = keys.isHere(1);
        long source = here ? KeyLookup.find(data, args, 1, Type.SET) : keys.answer(1);
        if (here ? source == MISSING : Frames.isNull(source)) {
            reply.integer(0);
            return;
        }
        boolean member = here ? KeyLookup.field(data, source, args, 3) != MISSING : Frames.number(source) != 0;
        KeyLookup.find(data, args, 2, Type.SET);
        if (member && !args.same(1, 2)) {
            int added = SET.put(data, args, 2, args.address(3), args.length(3), 0, 0);
            if (here) {
                data.fields().remove(args.address(1), args.length(1), args.address(3), args.length(3));
                KeyspaceEvents.emitRemoval(data, args, 1, "srem");
            }
            if (added > 0) {
                KeyspaceEvents.emit(data, args, 2, "sadd");
            }
        }
        reply.integer(member);
    }

    private static void take(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.SET);
        if (entry == MISSING) {
            reply.nil();
            return;
        }
        long taken = Math.max(1, data.expireAt(entry));
        boolean removed = data.fields().remove(args.address(1), args.length(1), args.address(2), args.length(2));
        if (removed) {
            KeyspaceEvents.emitRemoval(data, args, 1, "srem");
        }
        reply.integer(removed ? taken : 0);
    }

    private static FieldVisitor replying(Reply reply) {
        return (member, length, value, valueLength) -> reply.bulk(member, length);
    }
}

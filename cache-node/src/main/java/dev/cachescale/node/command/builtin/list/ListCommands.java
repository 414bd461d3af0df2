package dev.cachescale.node.command.builtin.list;

import static dev.cachescale.node.command.Command.change;
import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.DELETE;
import static dev.cachescale.node.command.KeyFlag.INSERT;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.builtin.list.ListEnd.LEFT;
import static dev.cachescale.node.command.builtin.list.ListEnd.RIGHT;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeySpec;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Coordinator;
import dev.cachescale.node.command.multikey.FirstNonEmpty;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.util.List;
import java.util.stream.Stream;

/** The table of the list commands, and those that push and pop. {@link ListIndexes} and {@link ListMoves} have the rest. */
public final class ListCommands {
    /** No less than what an element takes beyond its bytes. */
    private static final int ELEMENT_OVERHEAD = 9;

    private ListCommands() {}

    public static CommandGroup group(Coordinator coordinator) {
        Stream<Command> rows = Stream.of(
                pushing("lpush", "Add elements at the head", LEFT, true),
                pushing("rpush", "Add elements at the tail", RIGHT, true),
                pushing("lpushx", "Add elements at the head of a list that exists", LEFT, false),
                pushing("rpushx", "Add elements at the tail of a list that exists", RIGHT, false),
                popping("lpop", "Remove and get elements at the head", LEFT),
                popping("rpop", "Remove and get elements at the tail", RIGHT),
                FirstNonEmpty.across(
                        change("lmpop", -4, "Pop from the first list that has elements", ListCommands::popFirst)
                                .at(KeySpec.countedKeys(1, RW, ACCESS, DELETE)),
                        coordinator),
                read("llen", 2, "Count the elements", ListIndexes::length)
                        .key(RO)
                        .fast(),
                read("lrange", 4, "Get a range of elements", ListIndexes::range),
                read("lindex", 3, "Get the element at an index", ListIndexes::get),
                read("lpos", -3, "Find the indexes of an element", ListIndexes::positions),
                write("lset", 4, "Replace the element at an index", ListIndexes::set)
                        .key(RW, UPDATE),
                write("linsert", 5, "Add an element next to another", ListIndexes::insert)
                        .key(RW, INSERT),
                change("lrem", 4, "Remove elements that equal a value", ListIndexes::remove)
                        .key(RW, DELETE),
                change("ltrim", 4, "Keep only a range of elements", ListIndexes::trim)
                        .key(RW, DELETE),
                ListMoves.row("lmove", 5, "Move an element to another list", coordinator),
                ListMoves.row("rpoplpush", 3, "Move the last element to the head of another list", coordinator),
                ListMoves.takeRow());
        // A put-back must not be refused, even if the fleet's level has fallen since the element was taken.
        List<Command> commands = Stream.concat(
                        rows.map(row -> row.needsLevel(Type.LIST.level())), Stream.of(ListMoves.putBackRow()))
                .toList();
        return new CommandGroup("list", List.of(AclCategory.LIST), commands);
    }

    private static Command pushing(String name, String summary, ListEnd end, boolean creates) {
        return write(name, -3, summary, (data, args, reply) -> push(data, args, reply, end, creates))
                .key(RW, INSERT)
                .fast();
    }

    private static Command popping(String name, String summary, ListEnd end) {
        return change(name, -2, summary, (data, args, reply) -> pop(data, args, reply, end))
                .key(RW, ACCESS, DELETE)
                .fast();
    }

    private static void push(Keyspace data, Args args, Reply reply, ListEnd end, boolean creates) {
        if (KeyLookup.find(data, args, 1, Type.LIST) == MISSING && !creates) {
            reply.integer(0);
            return;
        }
        if (args.count() > 3) {
            CommandException.unlessStored(data.hasRoom(args.bytesFrom(1) + (long) ELEMENT_OVERHEAD * args.count(), 1));
        }
        int length = 0;
        for (int i = 2; i < args.count(); i++) {
            int next = data.lists().push(args.address(1), args.length(1), end == LEFT, args.address(i), args.length(i));
            if (next == Keyspace.NO_ROOM) {
                takeBack(data, args, end, i - 2);
                CommandException.unlessStored(false);
            }
            length = next;
            if (i % 1024 == 0) {
                Progress.advance();
            }
        }
        KeyspaceEvents.emit(data, args, 1, end.pushEvent);
        reply.integer(length);
    }

    /** Undoes the first pushes of a command whose next one found no room. */
    private static void takeBack(Keyspace data, Args args, ListEnd end, int pushed) {
        int length = data.lists().length(KeyLookup.find(data, args, 1));
        int count = Math.min(pushed, length);
        if (count > 0) {
            data.lists().remove(args.address(1), args.length(1), end == LEFT ? 0 : length - count, count);
        }
    }

    private static void pop(Keyspace data, Args args, Reply reply, ListEnd end) {
        if (args.count() > 3) {
            throw CommandException.arity(end.popEvent);
        }
        boolean counted = args.count() == 3;
        long wanted = counted ? args.integer(2, 0, Long.MAX_VALUE, "ERR value is out of range, must be positive") : 1;
        long entry = KeyLookup.find(data, args, 1, Type.LIST);
        if (entry == MISSING) {
            if (counted) {
                reply.nilArray();
            } else {
                reply.nil();
            }
            return;
        }
        int count = (int) Math.min(wanted, data.lists().length(entry));
        if (counted) {
            reply.array(count);
        }
        end.pop(data, args, 1, entry, count, reply);
    }

    private static void popFirst(Keyspace data, Args args, Reply reply) {
        long keys = args.integer(1, 1, Long.MAX_VALUE, "ERR numkeys should be greater than 0");
        if (keys >= args.count() - 2) {
            throw CommandException.syntax();
        }
        int afterKeys = 2 + (int) keys;
        ListEnd end = ListEnd.parse(args, afterKeys);
        long wanted = 0;
        for (int i = afterKeys + 1; i < args.count(); i += 2) {
            if (wanted != 0 || !args.is(i, "count") || i + 1 == args.count()) {
                throw CommandException.syntax();
            }
            wanted = args.integer(i + 1, 1, Long.MAX_VALUE, "ERR count should be greater than 0");
        }
        for (int key = 2; key < afterKeys; key++) {
            long entry = KeyLookup.find(data, args, key, Type.LIST);
            if (entry != MISSING) {
                int count = (int) Math.min(Math.max(1, wanted), data.lists().length(entry));
                reply.array(2);
                reply.bulk(args.address(key), args.length(key));
                reply.array(count);
                end.pop(data, args, key, entry, count, reply);
                return;
            }
        }
        reply.nilArray();
    }
}

package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.store.Keyspace.MISSING;
import static dev.cachescale.node.store.Keyspace.NO_EXPIRY;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.common.ExpiryOption;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;

/** Sets and reads when keys expire. */
public final class ExpiryCommands {
    private ExpiryCommands() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                setter("expire", "Expire a key in seconds", ExpiryOption.EX),
                setter("pexpire", "Expire a key in milliseconds", ExpiryOption.PX),
                setter("expireat", "Expire a key at a Unix second", ExpiryOption.EXAT),
                setter("pexpireat", "Expire a key at a Unix millisecond", ExpiryOption.PXAT),
                getter("ttl", "Get the seconds that a key has left", ExpiryOption.EX),
                getter("pttl", "Get the milliseconds that a key has left", ExpiryOption.PX),
                getter("expiretime", "Get the Unix second at which a key expires", ExpiryOption.EXAT),
                getter("pexpiretime", "Get the Unix millisecond at which a key expires", ExpiryOption.PXAT),
                Command.change("persist", 2, "Remove a key's expiry", ExpiryCommands::persist)
                        .key(RW, UPDATE)
                        .fast());
    }

    private static Command setter(String name, String summary, ExpiryOption expiry) {
        return Command.change(name, -3, summary, (data, args, reply) -> reply.integer(expire(data, args, name, expiry)))
                .key(RW, UPDATE)
                .fast();
    }

    private static boolean expire(Keyspace data, Args args, String name, ExpiryOption expiry) {
        boolean ifNone = false;
        boolean ifAny = false;
        boolean ifLater = false;
        boolean ifSooner = false;
        for (int i = 3; i < args.count(); i++) {
            if (args.is(i, "nx")) {
                ifNone = true;
            } else if (args.is(i, "xx")) {
                ifAny = true;
            } else if (args.is(i, "gt")) {
                ifLater = true;
            } else if (args.is(i, "lt")) {
                ifSooner = true;
            } else {
                throw new CommandException("ERR Unsupported option " + args.quote(i));
            }
        }
        if (ifNone && (ifAny || ifLater || ifSooner)) {
            throw new CommandException("ERR NX and XX, GT or LT options at the same time are not compatible");
        }
        if (ifLater && ifSooner) {
            throw new CommandException("ERR GT and LT options at the same time are not compatible");
        }
        long at = expiry.at(args.integer(2), data.now(), name);
        long entry = KeyLookup.find(data, args, 1);
        if (entry == MISSING) {
            return false;
        }
        long old = data.expireAt(entry);
        boolean held =
                old == NO_EXPIRY ? ifAny || ifLater : ifNone || (ifLater && at <= old) || (ifSooner && at >= old);
        if (!held) {
            CommandException.unlessStored(data.expire(args.address(1), args.length(1), Math.max(at, 1)));
            KeyspaceEvents.emitNewTtl(data, args, 1, "expire");
        }
        return !held;
    }

    private static Command getter(String name, String summary, ExpiryOption expiry) {
        return Command.read(name, 2, summary, (data, args, reply) -> {
                    long entry = KeyLookup.find(data, args, 1);
                    if (entry == MISSING) {
                        reply.integer(-2);
                    } else {
                        long at = data.expireAt(entry);
                        reply.integer(at == NO_EXPIRY ? -1 : expiry.amount(at, data.now()));
                    }
                })
                .fast();
    }

    private static void persist(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.find(data, args, 1);
        boolean expires = entry != MISSING && data.expireAt(entry) != NO_EXPIRY;
        if (expires) {
            CommandException.unlessStored(data.expire(args.address(1), args.length(1), NO_EXPIRY));
            KeyspaceEvents.emit(data, args, 1, "persist");
        }
        reply.integer(expires);
    }
}

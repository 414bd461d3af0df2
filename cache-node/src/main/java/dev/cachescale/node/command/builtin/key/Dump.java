package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.builtin.collection.FieldCommands;
import dev.cachescale.node.command.builtin.common.ExpiryOption;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.util.zip.CRC32C;

/**
 * {@code DUMP} and {@code RESTORE}, to carry a value between fleets. The format is our own, not Redis's RDB:
 *
 * <pre>format:1  type:1  (length:4 bytes)...  crc32c:4</pre>
 *
 * The format is 1 and numbers are little-endian. A string ({@code s}) has one item, a set ({@code m}) one for each
 * member, and a hash ({@code h}) two for each field.
 */
public final class Dump {
    private static final int FORMAT = 1;
    private static final int HEADER = 2;
    private static final int CRC_STEP = 8 << 10;

    private Dump() {}

    public static CommandGroup group() {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                Command.read("dump", 2, "Get a value in a form that RESTORE takes", Dump::dump),
                Command.write("restore", -4, "Store what DUMP gave", Dump::restore)
                        .key(OW, UPDATE)
                        .in(AclCategory.DANGEROUS));
    }

    private static void dump(Keyspace data, Args args, Reply reply) {
        long entry = data.read(args.address(1), args.length(1));
        if (entry == MISSING) {
            reply.nil();
            return;
        }
        Type type = data.type(entry);
        int mark = reply.mark();
        Buffer out = reply.buffer().putByte(FORMAT).putByte(letter(type));
        if (type == Type.STRING) {
            item(out, data.valueAddress(entry), data.valueLength(entry));
        } else {
            data.fields().forEach(entry, (name, length, value, valueLength) -> {
                item(out, name, length);
                if (type == Type.HASH) {
                    item(out, value, valueLength);
                }
            });
        }
        out.putInt(crc(out.address() + mark, out.length() - mark));
        reply.bulkFrom(mark);
    }

    private static void restore(Keyspace data, Args args, Reply reply) {
        boolean replace = false;
        ExpiryOption expiry = ExpiryOption.PX;
        for (int i = 4; i < args.count(); i++) {
            if (args.is(i, "replace")) {
                replace = true;
            } else if (args.is(i, "absttl")) {
                expiry = ExpiryOption.PXAT;
            } else if ((args.is(i, "idletime") || args.is(i, "freq")) && i + 1 < args.count()) {
                args.integer(++i);
            } else {
                throw CommandException.syntax();
            }
        }
        if (!replace && KeyLookup.find(data, args, 1) != MISSING) {
            throw new CommandException("BUSYKEY Target key name already exists.");
        }
        long ttl = args.integer(2);
        if (ttl < 0) {
            throw new CommandException("ERR Invalid TTL value, must be >= 0");
        }
        store(data, args, ttl == 0 ? Keyspace.NO_EXPIRY : expiry.at(ttl, data.now(), "restore"));
        reply.ok();
    }

    private static void store(Keyspace data, Args args, long expireAt) {
        long start = args.address(3);
        long end = start + args.length(3) - Integer.BYTES;
        int items = countItems(start, end);
        int type = items > 0 ? Memory.getByte(start + 1) : 0;
        long at = start + HEADER;
        if (type == letter(Type.STRING) && items == 1) {
            CommandException.unlessStored(
                    data.set(args.address(1), args.length(1), at + Integer.BYTES, Memory.getInt(at), expireAt));
            return;
        }
        boolean hash = type == letter(Type.HASH) && items % 2 == 0;
        if (!hash && type != letter(Type.SET)) {
            throw new CommandException("ERR DUMP payload version or checksum are wrong");
        }
        CommandException.unlessStored(data.hasRoom(args.bytesFrom(1), items + 1));
        KeyLookup.delete(data, args, 1);
        while (at < end) {
            long value = next(at);
            if (hash) {
                FieldCommands.HASH.put(
                        data,
                        args,
                        1,
                        at + Integer.BYTES,
                        Memory.getInt(at),
                        value + Integer.BYTES,
                        Memory.getInt(value));
            } else {
                FieldCommands.SET.put(data, args, 1, at + Integer.BYTES, Memory.getInt(at), 0, 0);
            }
            at = hash ? next(value) : value;
        }
        CommandException.unlessStored(data.expire(args.address(1), args.length(1), expireAt));
    }

    /** Zero for a payload that is damaged or in another format. */
    private static int countItems(long start, long end) {
        if (end - start < HEADER
                || Memory.getByte(start) != FORMAT
                || Memory.getInt(end) != crc(start, (int) (end - start))) {
            return 0;
        }
        int items = 0;
        long at = start + HEADER;
        for (; at < end && Memory.getInt(at) >= 0; at = next(at)) {
            items++;
        }
        return at == end ? items : 0;
    }

    private static long next(long item) {
        return item + Integer.BYTES + Memory.getInt(item);
    }

    private static void item(Buffer out, long address, int length) {
        CommandException.unlessFits(out, length);
        out.putInt(length).put(address, length);
    }

    private static char letter(Type type) {
        return switch (type) {
            case STRING -> 's';
            case HASH -> 'h';
            case SET -> 'm';
        };
    }

    private static int crc(long address, int length) {
        CRC32C crc = new CRC32C();
        for (int at = 0; at < length; at += CRC_STEP) {
            crc.update(Memory.read(address + at, Math.min(CRC_STEP, length - at)));
        }
        return (int) crc.getValue();
    }
}

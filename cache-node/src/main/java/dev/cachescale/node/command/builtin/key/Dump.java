package dev.cachescale.node.command.builtin.key;

import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.Command;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.NodeView;
import dev.cachescale.node.command.builtin.common.ExpiryOption;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.Type;
import java.util.zip.CRC32C;

/**
 * {@code DUMP} and {@code RESTORE}, to carry a value between fleets. The format is our own, not Redis's RDB:
 *
 * <pre>format:1  type:1  (length:4 bytes)...  crc32c:4</pre>
 *
 * The format is 1 and numbers are little-endian. The type is a {@link Type#dumpTag}, and the store's class for that type
 * says what the {@link DumpItems} mean.
 */
public final class Dump {
    private static final int FORMAT = 1;
    private static final int HEADER = 2;
    private static final int CRC_STEP = 8 << 10;
    private static final String DAMAGED = "ERR DUMP payload version or checksum are wrong";

    private Dump() {}

    public static CommandGroup group(NodeView node) {
        return CommandGroup.of(
                "generic",
                AclCategory.KEYSPACE,
                Command.read("dump", 2, "Get a value in a form that RESTORE takes", Dump::dump),
                Command.write(
                                "restore",
                                -4,
                                "Store what DUMP gave",
                                (data, args, reply) -> restore(node, data, args, reply))
                        .key(OW, UPDATE)
                        .in(AclCategory.DANGEROUS));
    }

    private static void dump(Keyspace data, Args args, Reply reply) {
        long entry = data.read(args.address(1), args.length(1));
        if (entry == MISSING) {
            reply.nil();
            return;
        }
        int mark = reply.mark();
        Buffer out = reply.buffer().putByte(FORMAT).putByte(data.type(entry).dumpTag());
        data.forEachItem(entry, (address, length) -> {
            CommandException.unlessFits(out, length);
            DumpItems.append(out, address, length);
        });
        out.putInt(crc(out.address() + mark, out.length() - mark));
        reply.bulkFrom(mark);
    }

    private static void restore(NodeView node, Keyspace data, Args args, Reply reply) {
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
        boolean existed = KeyLookup.find(data, args, 1) != MISSING;
        if (!replace && existed) {
            throw new CommandException("BUSYKEY Target key name already exists.");
        }
        long ttl = args.integer(2);
        if (ttl < 0) {
            throw new CommandException("ERR Invalid TTL value, must be >= 0");
        }
        store(node, data, args, ttl == 0 ? Keyspace.NO_EXPIRY : expiry.at(ttl, data.now(), "restore"));
        KeyspaceEvents.emitStore(data, args, 1, "restore", KeyLookup.find(data, args, 1) == MISSING ? 0 : 1, existed);
        reply.ok();
    }

    private static void store(NodeView node, Keyspace data, Args args, long expireAt) {
        long start = args.address(3);
        long end = start + args.length(3) - Integer.BYTES;
        DumpItems items = isIntact(start, end) ? DumpItems.parse(start + HEADER, end) : null;
        if (items == null) {
            throw new CommandException(DAMAGED);
        }
        int tag = Memory.getByte(start + 1) & 0xFF;
        Type type = Type.ofDumpTag(tag);
        if (type == null) {
            throw new CommandException("ERR Bad data format: the DUMP payload holds a value of type " + tag
                    + ", which this release does not know; restore it to a fleet that runs a newer image");
        }
        if (type.level() > node.table().formatLevel()) {
            throw new CommandException("ERR restoring a " + KeyLookup.name(type)
                    + " needs a newer image: the fleet still runs an older one;"
                    + " wait for the update to finish, or set spec.image");
        }
        int result = data.restoreItems(args.address(1), args.length(1), type, items, expireAt);
        if (result == Keyspace.MALFORMED) {
            throw new CommandException(DAMAGED);
        }
        CommandException.unlessStored(result != Keyspace.NO_ROOM);
    }

    /** Whether the bytes are in our format, and the checksum that follows them is right. */
    private static boolean isIntact(long start, long end) {
        return end - start >= HEADER
                && Memory.getByte(start) == FORMAT
                && Memory.getInt(end) == crc(start, (int) (end - start));
    }

    private static int crc(long address, int length) {
        CRC32C crc = new CRC32C();
        for (int at = 0; at < length; at += CRC_STEP) {
            crc.update(Memory.read(address + at, Math.min(CRC_STEP, length - at)));
        }
        return (int) crc.getValue();
    }
}

package dev.cachescale.node.command.builtin.string;

import static dev.cachescale.node.command.Command.read;
import static dev.cachescale.node.command.Command.write;
import static dev.cachescale.node.command.KeyFlag.ACCESS;
import static dev.cachescale.node.command.KeyFlag.OW;
import static dev.cachescale.node.command.KeyFlag.RO;
import static dev.cachescale.node.command.KeyFlag.RW;
import static dev.cachescale.node.command.KeyFlag.UPDATE;
import static dev.cachescale.node.command.KeyFlag.VARIABLE;
import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.command.KeySpec.keysFrom;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.AclCategory;
import dev.cachescale.node.command.CommandGroup;
import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.multikey.Fetch;
import dev.cachescale.node.command.multikey.GatherThenRun;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.command.multikey.Operands.Bytes;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/** The commands on strings as bitmaps. Bit zero is the highest bit of the first byte. */
public final class BitCommands {
    static final String BAD_OFFSET = "ERR bit offset is not an integer or out of range";

    private final long maxBits;

    private BitCommands(long maxBits) {
        this.maxBits = maxBits;
    }

    public static CommandGroup group(int maxValueBytes) {
        BitCommands bits = new BitCommands(8L * maxValueBytes);
        BitFields fields = new BitFields(bits.maxBits);
        return CommandGroup.of(
                "bitmap",
                AclCategory.BITMAP,
                read("getbit", 3, "Get a bit", bits::get).fast(),
                write("setbit", 4, "Set or clear a bit", bits::set),
                read("bitcount", -2, "Count the set bits", BitCommands::count),
                read("bitpos", -3, "Find the first set or clear bit", BitCommands::position),
                write("bitfield", -2, "Get, set and increment integers of any width", fields::readWrite)
                        .key(RW, ACCESS, UPDATE, VARIABLE),
                read("bitfield_ro", -2, "Get integers of any width", fields::readOnly)
                        .fast(),
                GatherThenRun.writing(
                        "bitop",
                        -4,
                        "Store AND, OR, XOR or NOT of strings",
                        keysFrom(3, RO, ACCESS),
                        Fetch.STRING,
                        key(2, OW, UPDATE),
                        BitCommands::combine));
    }

    private void get(Keyspace data, Args args, Reply reply) {
        long offset = offset(args);
        long entry = KeyLookup.read(data, args, 1, Type.STRING);
        reply.integer(offset / 8 < KeyLookup.length(data, entry) ? bit(data.valueAddress(entry), offset) : 0);
    }

    private void set(Keyspace data, Args args, Reply reply) {
        long offset = offset(args);
        long on = args.integer(3, 0, 1, "ERR bit is not an integer or out of range");
        long entry = KeyLookup.find(data, args, 1, Type.STRING);
        int index = (int) (offset / 8);
        boolean grows = index >= KeyLookup.length(data, entry);
        int old = grows ? 0 : Memory.getByte(data.valueAddress(entry) + index);
        int mask = 0x80 >> (offset % 8);
        long changed = reply.scratch(1);
        Memory.putByte(changed, on == 1 ? old | mask : old & ~mask);
        CommandException.unlessStored(data.setRange(args.address(1), args.length(1), index, changed, 1));
        if (grows || ((old & mask) != 0) != (on == 1)) {
            KeyspaceEvents.emit(data, args, 1, "setbit");
        }
        reply.integer((old & mask) != 0);
    }

    private long offset(Args args) {
        return args.integer(2, 0, maxBits - 1, BAD_OFFSET);
    }

    private static void count(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, Type.STRING);
        if (entry == MISSING) {
            reply.integer(0);
            return;
        }
        if (args.count() == 3 || args.count() > 5) {
            throw CommandException.syntax();
        }
        long start = args.count() > 2 ? args.integer(2) : 0;
        long end = args.count() > 2 ? args.integer(3) : -1;
        long count = 0;
        if (!IndexRange.isBackwards(start, end)) {
            IndexRange range = bits(start, end, inBits(args, 4), data.valueLength(entry));
            long value = data.valueAddress(entry);
            for (long at = range.first(); at <= range.last(); ) {
                boolean word = isWord(at, range);
                count += word ? Long.bitCount(Memory.getLong(value + at / 8)) : bit(value, at);
                at += word ? Long.SIZE : 1;
            }
        }
        reply.integer(count);
    }

    private static void position(Keyspace data, Args args, Reply reply) {
        long wanted = args.integer(2);
        if (wanted != 0 && wanted != 1) {
            throw new CommandException("ERR The bit argument must be 1 or 0.");
        }
        long entry = KeyLookup.read(data, args, 1, Type.STRING);
        if (entry == MISSING) {
            reply.integer(-wanted);
            return;
        }
        if (args.count() > 6) {
            throw CommandException.syntax();
        }
        long start = args.count() > 3 ? args.integer(3) : 0;
        boolean inBits = inBits(args, 5);
        boolean hasEnd = args.count() > 4;
        IndexRange range = bits(start, hasEnd ? args.integer(4) : -1, inBits, data.valueLength(entry));
        long value = data.valueAddress(entry);
        long at = range.first();
        while (at <= range.last() && bit(value, at) != wanted) {
            at += isWord(at, range) && Memory.getLong(value + at / 8) == wanted - 1 ? Long.SIZE : 1;
        }
        // Without an end, the string counts as followed by clear bits.
        reply.integer(at <= range.last() || (wanted == 0 && !hasEnd && !range.isEmpty()) ? at : -1);
    }

    private static boolean inBits(Args args, int unit) {
        if (unit < args.count() && !args.is(unit, "bit") && !args.is(unit, "byte")) {
            throw CommandException.syntax();
        }
        return unit < args.count() && args.is(unit, "bit");
    }

    private static IndexRange bits(long start, long end, boolean inBits, int length) {
        IndexRange range = IndexRange.of(start, end, inBits ? 8L * length : length);
        return inBits || range.isEmpty() ? range : new IndexRange(8 * range.first(), 8 * range.last() + 7);
    }

    private static boolean isWord(long at, IndexRange range) {
        return at % 8 == 0 && range.last() - at >= Long.SIZE - 1;
    }

    static int bit(long value, long offset) {
        return Memory.getByte(value + offset / 8) >> (7 - offset % 8) & 1;
    }

    private static void combine(Operands keys, Args args, Reply reply) {
        boolean and = args.is(1, "and");
        boolean or = args.is(1, "or");
        boolean not = args.is(1, "not");
        if (!and && !or && !not && !args.is(1, "xor")) {
            throw CommandException.syntax();
        }
        if (not && args.count() != 4) {
            throw new CommandException("ERR BITOP NOT must be called with a single source key.");
        }
        int length = 0;
        for (int i = 3; i < args.count(); i++) {
            length = Math.max(length, keys.string(i).length());
        }
        try (Buffer memory = new Buffer(reply.buffer().budget())) {
            CommandException.unlessFits(memory, length);
            long result = memory.extend(length + 1);
            Memory.fill(result, length, and || not ? 0xff : 0);
            for (int i = 3; i < args.count(); i++) {
                Progress.advance();
                Bytes source = keys.string(i);
                for (int n = 0; n < source.length(); n++) {
                    int have = Memory.getByte(result + n);
                    int next = source.at(n);
                    Memory.putByte(result + n, and ? have & next : or ? have | next : have ^ next);
                }
                if (and) {
                    Memory.fill(result + source.length(), length - source.length(), 0);
                }
            }
            boolean deleted = length == 0 && KeyLookup.delete(keys.data(), args, 2);
            if (length > 0) {
                CommandException.unlessStored(
                        keys.data().set(args.address(2), args.length(2), result, length, Keyspace.NO_EXPIRY));
            }
            KeyspaceEvents.emitStore(keys.data(), args, 2, "set", length, deleted);
        }
        reply.integer(length);
    }
}

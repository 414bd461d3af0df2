package dev.cachescale.node.command.builtin.string;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;

/**
 * {@code BITFIELD}: integers of any width at any bit of a string. The arguments are read twice, first to check them all
 * and then to run them, so a bad request changes nothing and a long one takes no heap. The string gets its final length
 * before the first operation, which leaves only writes in place.
 */
final class BitFields {
    private static final String BAD_TYPE =
            "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.";

    private enum Verb {
        GET,
        SET,
        INCRBY
    }

    private enum Overflow {
        WRAP,
        SAT,
        FAIL
    }

    private final long maxBits;

    BitFields(long maxBits) {
        this.maxBits = maxBits;
    }

    void readOnly(Keyspace data, Args args, Reply reply) {
        run(data, args, reply, false);
    }

    void readWrite(Keyspace data, Args args, Reply reply) {
        run(data, args, reply, true);
    }

    private void run(Keyspace data, Args args, Reply reply, boolean mayWrite) {
        int count = 0;
        long writtenBits = 0;
        for (Operations each = new Operations(args); each.next(); count++) {
            if (each.verb != Verb.GET) {
                writtenBits = Math.max(writtenBits, each.field.end());
            }
        }
        if (writtenBits > 0 && !mayWrite) {
            throw new CommandException("ERR BITFIELD_RO only supports the GET subcommand");
        }
        if (writtenBits > maxBits) {
            throw new CommandException(BitCommands.BAD_OFFSET);
        }
        boolean grows = writtenBits > 0
                && writtenBits > 8L * KeyLookup.length(data, KeyLookup.find(data, args, 1, Type.STRING));
        boolean changed = false;
        long entry = writtenBits == 0
                ? KeyLookup.read(data, args, 1, Type.STRING)
                : grow(data, args, (int) ((writtenBits + 7) / 8), reply);
        reply.array(count);
        for (Operations each = new Operations(args); each.next(); ) {
            Progress.advance();
            Field field = each.field;
            long old = field.read(data, entry);
            if (each.verb == Verb.GET) {
                reply.integer(old);
                continue;
            }
            boolean set = each.verb == Verb.SET;
            int excess = set ? field.excess(each.operand) : field.excess(old, each.operand);
            if (excess != 0 && each.overflow == Overflow.FAIL) {
                reply.nil();
                continue;
            }
            long next = excess != 0 && each.overflow == Overflow.SAT
                    ? field.limit(excess)
                    : field.wrap(set ? each.operand : old + each.operand);
            changed |= grows || next != old;
            if (next != old) {
                entry = write(data, args, entry, field, next, reply);
            }
            reply.integer(set ? old : next);
        }
        if (changed) {
            KeyspaceEvents.emit(data, args, 1, "setbit");
        }
    }

    /** Returns the entry, which has at least that many bytes. */
    private static long grow(Keyspace data, Args args, int length, Reply reply) {
        long entry = KeyLookup.find(data, args, 1, Type.STRING);
        if (KeyLookup.length(data, entry) >= length) {
            return entry;
        }
        long zero = reply.scratch(1);
        Memory.putByte(zero, 0);
        return patch(data, args, length - 1, zero, 1);
    }

    private static long write(Keyspace data, Args args, long entry, Field field, long value, Reply reply) {
        int first = (int) (field.offset() / 8);
        int length = (int) ((field.end() + 7) / 8) - first;
        long bytes = reply.scratch(length);
        for (int i = 0; i < length; i++) {
            int merged = Memory.getByte(data.valueAddress(entry) + first + i);
            long start = 8L * (first + i);
            for (long at = Math.max(start, field.offset()); at < Math.min(start + 8, field.end()); at++) {
                int mask = 0x80 >> (at % 8);
                merged = (value >>> (field.end() - 1 - at) & 1) == 1 ? merged | mask : merged & ~mask;
            }
            Memory.putByte(bytes + i, merged);
        }
        return patch(data, args, first, bytes, length);
    }

    /** Returns the entry, which may have moved. */
    private static long patch(Keyspace data, Args args, int offset, long bytes, int length) {
        CommandException.unlessStored(data.setRange(args.address(1), args.length(1), offset, bytes, length));
        return KeyLookup.find(data, args, 1, Type.STRING);
    }

    /** An integer of {@code width} bits, the highest of them at {@code offset}. */
    private record Field(boolean signed, int width, long offset) {
        long end() {
            return offset + width;
        }

        /** Bits past the end of the string are clear. */
        long read(Keyspace data, long entry) {
            long stored = 8L * KeyLookup.length(data, entry);
            long bits = 0;
            for (long at = offset; at < end(); at++) {
                bits = bits << 1 | (at < stored ? BitCommands.bit(data.valueAddress(entry), at) : 0);
            }
            return wrap(bits);
        }

        long wrap(long value) {
            int spare = Long.SIZE - width;
            return signed ? value << spare >> spare : value << spare >>> spare;
        }

        /** The highest value for a positive direction, and otherwise the lowest. */
        long limit(int direction) {
            long highest = (1L << (signed ? width - 1 : width)) - 1;
            return direction > 0 ? highest : signed ? ~highest : 0;
        }

        /**
         * 1 above the range, -1 below it, 0 within. As in Redis, a negative number is too high for an unsigned field.
         */
        int excess(long value) {
            return wrap(value) == value ? 0 : signed ? Long.signum(value) : 1;
        }

        /** As {@link #excess(long)}, for the sum of a value within the range and an increment. */
        int excess(long value, long increment) {
            long sum = value + increment;
            boolean carried = ((value ^ sum) & (increment ^ sum)) < 0;
            return carried || wrap(sum) != sum ? Long.signum(increment) : 0;
        }
    }

    /** A cursor over a request's operations. */
    private final class Operations {
        private final Args args;
        private int at = 2;
        private Overflow overflow = Overflow.WRAP;
        private Verb verb = Verb.GET;
        private Field field = new Field(false, 1, 0);
        private long operand;

        Operations(Args args) {
            this.args = args;
        }

        boolean next() {
            for (; is("overflow", 1); at += 2) {
                overflow = overflow(at + 1);
            }
            if (at == args.count()) {
                return false;
            }
            verb = verb();
            field = field(at + 1, at + 2);
            operand = verb == Verb.GET ? 0 : args.integer(at + 3);
            at += verb == Verb.GET ? 3 : 4;
            return true;
        }

        private boolean is(String word, int arguments) {
            return at + arguments < args.count() && args.is(at, word);
        }

        private Verb verb() {
            if (is("get", 2)) {
                return Verb.GET;
            } else if (is("set", 3)) {
                return Verb.SET;
            } else if (is("incrby", 3)) {
                return Verb.INCRBY;
            }
            throw CommandException.syntax();
        }

        private Overflow overflow(int name) {
            if (args.is(name, "wrap")) {
                return Overflow.WRAP;
            } else if (args.is(name, "sat")) {
                return Overflow.SAT;
            } else if (args.is(name, "fail")) {
                return Overflow.FAIL;
            }
            throw new CommandException("ERR Invalid OVERFLOW type specified");
        }

        private Field field(int type, int offset) {
            boolean signed = startsWith(type, 'i');
            long width = signed || startsWith(type, 'u') ? number(type, 1) : 0;
            if (width < 1 || width > (signed ? Long.SIZE : Long.SIZE - 1)) {
                throw new CommandException(BAD_TYPE);
            }
            boolean inFields = startsWith(offset, '#');
            long index = number(offset, inFields ? 1 : 0);
            long unit = inFields ? width : 1;
            if (index < 0 || index > (maxBits - 1) / unit) {
                throw new CommandException(BitCommands.BAD_OFFSET);
            }
            return new Field(signed, (int) width, index * unit);
        }

        private boolean startsWith(int argument, char first) {
            return args.length(argument) > 0 && Memory.getByte(args.address(argument)) == first;
        }

        /** Parses an argument after its first {@code skipped} bytes. The result is negative if that is not a number. */
        private long number(int argument, int skipped) {
            return Decimal.parse(args.address(argument) + skipped, args.length(argument) - skipped);
        }
    }
}

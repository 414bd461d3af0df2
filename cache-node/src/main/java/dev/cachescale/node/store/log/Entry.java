package dev.cachescale.node.store.log;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.type.fields.FieldChunks;
import dev.cachescale.node.store.type.fields.PackedFields;
import dev.cachescale.node.store.usage.AccessFrequency;

/**
 * The layout of everything in a {@link Segment}. Entries are not aligned or padded.
 *
 * <pre>
 * narrow  flags:1 keyLength:1 valueLength:2 table:2 uses:2 [expireAt:6]                     key value
 * wide    flags:1 unused:3                  table:2 uses:2 keyLength:4 valueLength:4 expireAt:8 key value
 * gap     0x80 size:7, or single zero bytes where fewer than eight are free
 * </pre>
 *
 * The low three bits of the flags are the kind. {@code uses} belongs to {@link AccessFrequency}.
 */
public final class Entry {
    public static final int GAP = 0;
    public static final int STRING = 1;

    /** The value is {@link PackedFields} fields. */
    public static final int HASH = 2;

    public static final int SET = 3;

    /** The value says where the fields are: see {@link FieldChunks}. */
    public static final int BIG_HASH = 4;

    public static final int BIG_SET = 5;
    public static final int CHUNK = 6;

    /** Part of an {@link Index}. */
    public static final int PAGE = 7;

    public static final int NARROW = 8;
    private static final int TIMED = 14;
    private static final int WIDE = 24;

    private static final int KIND_BITS = 7;
    private static final int TIMED_FLAG = 8;
    private static final int WIDE_FLAG = 16;
    private static final int GAP_FLAG = 0x80;

    private Entry() {}

    /** The size of the smallest header that can describe such an entry. A larger one can too. */
    public static int headerFor(int keyLength, int valueLength, long expireAt) {
        if (keyLength > 0xFF || valueLength > 0xFFFF || expireAt >>> 48 != 0) {
            return WIDE;
        }
        return expireAt == Keyspace.NO_EXPIRY ? NARROW : TIMED;
    }

    public static int sizeFor(int keyLength, int valueLength, long expireAt) {
        return headerFor(keyLength, valueLength, expireAt) + keyLength + valueLength;
    }

    /** Writes a header with no expiry and no uses. */
    public static void start(long entry, int header, int kind, int table, int keyLength, int valueLength) {
        long common = kind | (long) table << 32;
        if (header == WIDE) {
            Memory.putLong(entry, common | WIDE_FLAG);
            Memory.putInt(entry + 8, keyLength);
            Memory.putInt(entry + 12, valueLength);
        } else {
            long lengths = (long) keyLength << 8 | (long) valueLength << 16;
            Memory.putLong(entry, common | lengths | (header == TIMED ? TIMED_FLAG : 0));
        }
        expireAt(entry, Keyspace.NO_EXPIRY);
    }

    public static void gap(long address, int size) {
        if (size >= Long.BYTES) {
            Memory.putLong(address, GAP_FLAG | (long) size << 8);
        } else {
            for (int i = 0; i < size; i++) {
                Memory.putByte(address + i, 0);
            }
        }
    }

    public static int gapSize(long address) {
        return Memory.getByte(address) == 0 ? 1 : (int) (Memory.getLong(address) >>> 8);
    }

    public static int kind(long entry) {
        return Memory.getByte(entry) & KIND_BITS;
    }

    public static void kind(long entry, int kind) {
        Memory.putByte(entry, (Memory.getByte(entry) & ~KIND_BITS) | kind);
    }

    public static boolean isChunked(long entry) {
        int kind = kind(entry);
        return kind == BIG_HASH || kind == BIG_SET;
    }

    /** {@link #STRING}, {@link #HASH} or {@link #SET}, however large the value. */
    public static int typeCode(long entry) {
        return isChunked(entry) ? kind(entry) - BIG_HASH + HASH : kind(entry);
    }

    public static int chunkedKind(int plainKind) {
        return plainKind - HASH + BIG_HASH;
    }

    public static int header(long entry) {
        int flags = Memory.getByte(entry);
        return (flags & WIDE_FLAG) != 0 ? WIDE : (flags & TIMED_FLAG) != 0 ? TIMED : NARROW;
    }

    public static int size(long entry) {
        return header(entry) + keyLength(entry) + valueLength(entry);
    }

    public static long key(long entry) {
        return entry + header(entry);
    }

    public static int keyLength(long entry) {
        return isWide(entry) ? Memory.getInt(entry + 8) : Memory.getByte(entry + 1) & 0xFF;
    }

    public static long value(long entry) {
        return key(entry) + keyLength(entry);
    }

    public static int valueLength(long entry) {
        return isWide(entry) ? Memory.getInt(entry + 12) : Memory.getShort(entry + 2) & 0xFFFF;
    }

    public static void valueLength(long entry, int length) {
        if (isWide(entry)) {
            Memory.putInt(entry + 12, length);
        } else {
            Memory.putShort(entry + 2, length);
        }
    }

    public static int table(long entry) {
        return Memory.getShort(entry + 4) & 0xFFFF;
    }

    public static int uses(long entry) {
        return Memory.getShort(entry + 6) & 0xFFFF;
    }

    public static void uses(long entry, int uses) {
        Memory.putShort(entry + 6, uses);
    }

    public static long expireAt(long entry) {
        int flags = Memory.getByte(entry);
        if ((flags & TIMED_FLAG) != 0) {
            return Memory.getLong(entry + 6) >>> 16;
        }
        return (flags & WIDE_FLAG) != 0 ? Memory.getLong(entry + 16) : Keyspace.NO_EXPIRY;
    }

    /** The header must be large enough for it. */
    public static void expireAt(long entry, long time) {
        int flags = Memory.getByte(entry);
        if ((flags & TIMED_FLAG) != 0) {
            Memory.putInt(entry + 8, (int) time);
            Memory.putShort(entry + 12, (int) (time >>> 32));
        } else if ((flags & WIDE_FLAG) != 0) {
            Memory.putLong(entry + 16, time);
        }
    }

    public static boolean expired(long entry, long now) {
        return isPast(expireAt(entry), now);
    }

    public static boolean isPast(long expireAt, long now) {
        return expireAt != Keyspace.NO_EXPIRY && expireAt <= now;
    }

    private static boolean isWide(long entry) {
        return (Memory.getByte(entry) & WIDE_FLAG) != 0;
    }
}

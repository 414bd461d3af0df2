package dev.cachescale.node.store.log;

import dev.cachescale.node.memory.Memory;

/**
 * The layout of everything in a {@link Segment}.
 *
 * <p>An <em>entry</em> is a header, a key and a value, and is known by its address. Most entries are keys of users; the
 * others are <em>chunks</em>, which hold parts of a large value, and <em>pages</em> of an index. A <em>gap</em> is the
 * free space between entries. Nothing is aligned or padded.
 *
 * <pre>
 * narrow  flags:1 keyLength:1 valueLength:2 table:2 uses:2 [expireAt:6]                         key value
 * wide    flags:1 unused:3                  table:2 uses:2 keyLength:4 valueLength:4 expireAt:8 key value
 * gap     0x80 size:7, or single zero bytes where fewer than eight are free
 *
 * flags, from the highest bit:  gap:1 wide:1 timed:1 chunked:1 code:4
 * </pre>
 *
 * The <em>code</em> is {@link #GAP}, {@link #CHUNK}, {@link #PAGE}, or one of the thirteen that are kept for types of
 * value. A value is <em>compact</em> while it lies whole in its key's entry. Otherwise it is <em>chunked</em>, and the
 * key's entry is a <em>head</em>, whose value only says where the chunks are. The code and the chunked bit together are
 * the entry's <em>kind</em>. {@code uses} belongs to {@code AccessFrequency}.
 *
 * <p>The getters assert nothing, so that they stay small enough for the JIT compiler to inline anywhere.
 */
public final class Entry {
    static final int GAP = 0;

    /** Types of value have the codes from 1 to this one. */
    public static final int MAX_TYPE_CODE = 13;

    public static final int CHUNK = 14;
    public static final int PAGE = 15;

    public static final long NO_EXPIRY = 0;

    /** The most that a key and its value may take together. It keeps sums of lengths within an int. */
    public static final int MAX_BYTES = Integer.MAX_VALUE - (64 << 10);

    public static final int NARROW = 8;
    private static final int TIMED = 14;
    private static final int WIDE = 24;

    private static final int CODE_BITS = 0x0F;
    private static final int CHUNKED_FLAG = 0x10;
    private static final int KIND_BITS = CODE_BITS | CHUNKED_FLAG;
    private static final int TIMED_FLAG = 0x20;
    private static final int WIDE_FLAG = 0x40;
    private static final int GAP_FLAG = 0x80;

    private Entry() {}

    /** The size of the smallest header that can describe such an entry. A larger header can too. */
    public static int headerFor(int keyLength, int valueLength, long expireAt) {
        if (keyLength > 0xFF || valueLength > 0xFFFF || expireAt >>> 48 != 0) {
            return WIDE;
        }
        return expireAt == NO_EXPIRY ? NARROW : TIMED;
    }

    public static int sizeFor(int keyLength, int valueLength, long expireAt) {
        return headerFor(keyLength, valueLength, expireAt) + keyLength + valueLength;
    }

    /** Writes a header with no expiry and no uses. */
    public static void start(long entry, int header, int kind, int table, int keyLength, int valueLength) {
        assert isKind(kind) && table >>> Short.SIZE == 0 : kind;
        assert (keyLength | valueLength) >= 0 && header >= headerFor(keyLength, valueLength, NO_EXPIRY) : header;
        long common = kind | (long) table << 32;
        if (header == WIDE) {
            Memory.putLong(entry, common | WIDE_FLAG);
            Memory.putInt(entry + 8, keyLength);
            Memory.putInt(entry + 12, valueLength);
        } else {
            long lengths = (long) keyLength << 8 | (long) valueLength << 16;
            Memory.putLong(entry, common | lengths | (header == TIMED ? TIMED_FLAG : 0));
        }
        expireAt(entry, NO_EXPIRY);
    }

    public static void gap(long address, int size) {
        assert size >= 0 : size;
        if (size >= Long.BYTES) {
            Memory.putLong(address, GAP_FLAG | (long) size << 8);
        } else {
            for (int i = 0; i < size; i++) {
                Memory.putByte(address + i, 0);
            }
        }
    }

    static int gapSize(long address) {
        assert kind(address) == GAP;
        return Memory.getByte(address) == 0 ? 1 : (int) (Memory.getLong(address) >>> 8);
    }

    public static int kind(long entry) {
        return Memory.getByte(entry) & KIND_BITS;
    }

    public static void kind(long entry, int kind) {
        assert isKind(kind) && kind(entry) != GAP : kind;
        Memory.putByte(entry, (Memory.getByte(entry) & ~KIND_BITS) | kind);
    }

    /** Whether the entry is the head of a chunked value. */
    public static boolean isChunked(long entry) {
        return (Memory.getByte(entry) & CHUNKED_FLAG) != 0;
    }

    /** The code of a key's type, which is the same for a compact value and a chunked one. */
    public static int typeCode(long entry) {
        return Memory.getByte(entry) & CODE_BITS;
    }

    /** The kind of a head of this type. The kind of a compact value is its type's code. */
    public static int chunkedKind(int typeCode) {
        assert typeCode > GAP && typeCode <= MAX_TYPE_CODE : typeCode;
        return typeCode | CHUNKED_FLAG;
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
        assert length >= 0 && (isWide(entry) || length <= 0xFFFF) : length;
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
        return (flags & WIDE_FLAG) != 0 ? Memory.getLong(entry + 16) : NO_EXPIRY;
    }

    /** The header must be large enough for the time: see {@link #headerFor}. */
    public static void expireAt(long entry, long time) {
        assert header(entry) >= headerFor(0, 0, time) : time;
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
        return expireAt != NO_EXPIRY && expireAt <= now;
    }

    private static boolean isKind(int kind) {
        return (kind & ~KIND_BITS) == 0 && (kind & CODE_BITS) != GAP;
    }

    private static boolean isWide(long entry) {
        return (Memory.getByte(entry) & WIDE_FLAG) != 0;
    }
}

package dev.cachescale.protocol;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;

/** A key that may have copies, with its database. Its hash is part of the protocol: nodes and clients find holders by it. */
public final class Key implements Comparable<Key> {
    /** Longer keys are never copied. */
    public static final int MAX_BYTES = 512;

    /** FNV-1a starts here, takes each byte with {@link #hashStep}, adds the database and is finished by {@link #mix}. */
    public static final long HASH_START = 0xCBF29CE484222325L;

    /** In its binary form, the database is in the bits of the length that no key needs. */
    private static final int LENGTH_BITS = 12;

    private final int database;
    private final byte[] bytes;
    private final long hash;

    /** A key of database 0. */
    public Key(byte[] bytes) {
        this(0, bytes);
    }

    /** Keeps the array, which must not change afterwards. */
    public Key(int database, byte[] bytes) {
        this.database = database;
        this.bytes = bytes;
        long state = HASH_START;
        for (byte next : bytes) {
            state = hashStep(state, next);
        }
        hash = mix(state + database);
    }

    public static long hashStep(long state, byte next) {
        return (state ^ (next & 0xff)) * 0x100000001B3L;
    }

    /** A bijection in which every bit affects all others: the finalizer of SplitMix64. */
    public static long mix(long value) {
        long x = (value ^ value >>> 30) * 0xBF58476D1CE4E5B9L;
        x = (x ^ x >>> 27) * 0x94D049BB133111EBL;
        return x ^ x >>> 31;
    }

    public static Key read(DataInput in) throws IOException {
        int header = in.readUnsignedShort();
        byte[] bytes = new byte[header & ((1 << LENGTH_BITS) - 1)];
        in.readFully(bytes);
        return new Key(header >> LENGTH_BITS, bytes);
    }

    /** Clients, and nodes below {@link FormatLevel#DATABASES_AND_COLLECTIONS}, can read only keys of database 0. */
    public void write(DataOutput out) throws IOException {
        out.writeShort(database << LENGTH_BITS | bytes.length);
        out.write(bytes);
    }

    public int database() {
        return database;
    }

    /** Not a copy: do not change it. */
    public byte[] bytes() {
        return bytes;
    }

    public long hash() {
        return hash;
    }

    /** The hash of this key together with a site or a node id. */
    public long hashWith(String name) {
        return mix(hash + mix(name.hashCode()));
    }

    public int partition(int partitions) {
        return Slots.partitionOf(Slots.of(bytes), partitions);
    }

    @Override
    public int compareTo(Key other) {
        return database != other.database
                ? Integer.compare(database, other.database)
                : Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Key key
                && hash == key.hash
                && database == key.database
                && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return Long.hashCode(hash);
    }

    /** Printable ASCII as it is; a backslash and every other byte as {@code \xNN}. A database above 0 follows. */
    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        for (byte next : bytes) {
            if (next >= ' ' && next <= '~' && next != '\\') {
                text.append((char) next);
            } else {
                text.append("\\x").append(HexFormat.of().toHexDigits(next));
            }
        }
        return database == 0 ? text.toString() : text + " (database " + database + ")";
    }
}

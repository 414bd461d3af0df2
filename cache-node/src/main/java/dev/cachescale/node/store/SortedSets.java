package dev.cachescale.node.store;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.AddOptions;
import dev.cachescale.node.store.type.zset.AddResult;
import dev.cachescale.node.store.type.zset.MemberCursor;
import dev.cachescale.node.store.type.zset.MemberVisitor;
import dev.cachescale.node.store.type.zset.PackedMembers;
import dev.cachescale.node.store.type.zset.SortedSetReader;
import dev.cachescale.node.store.type.zset.SortedSetType;

/**
 * The sorted sets of a {@link Keyspace}. An entry is a sorted set's, or {@link Keyspace#MISSING} for an empty one. A
 * <em>rank</em> is a member's place in the order of score and then of bytes, from 0.
 */
public final class SortedSets {
    private final Keyspace data;
    private final SortedSetType type;
    private final SortedSetReader reader;

    SortedSets(Keyspace data, SortedSetType type) {
        this.data = data;
        this.type = type;
        reader = type.reader();
    }

    /**
     * Begins an {@link Keyspace#export} without a TTL in an empty buffer. The caller appends one or more {@link
     * PackedMembers} in order, and then calls {@link #finishExport}.
     */
    public static void startExport(Buffer out) {
        assert out.isEmpty();
        ValueTransfer.startExport(Type.ZSET.code(), Keyspace.NO_EXPIRY, out);
        out.extend(PackedMembers.VALUE_HEADER);
    }

    public static void finishExport(Buffer out, int count) {
        PackedMembers.finishValue(out.address() + ValueTransfer.HEADER, out.length() - ValueTransfer.HEADER, count);
    }

    public int count(long entry) {
        return entry == Keyspace.MISSING ? 0 : SortedSetReader.count(entry);
    }

    /** The member's score, or NaN if the set lacks it. */
    public double score(long entry, long member, int length) {
        return entry == Keyspace.MISSING ? Double.NaN : reader.score(data.table(), entry, member, length);
    }

    /** The member's rank, or -1 if the set lacks it. */
    public int rank(long entry, long member, int length) {
        return entry == Keyspace.MISSING ? -1 : reader.rank(data.table(), entry, member, length);
    }

    public int countBelowScore(long entry, double score, boolean orEqual) {
        return entry == Keyspace.MISSING ? 0 : reader.countBelowScore(data.table(), entry, score, orEqual);
    }

    /** The result has a meaning only if all scores are equal. */
    public int countBelowMember(long entry, long member, int length, boolean orEqual) {
        return entry == Keyspace.MISSING ? 0 : reader.countBelowMember(data.table(), entry, member, length, orEqual);
    }

    /**
     * The members of a run of ranks, which the set must have.
     *
     * @param firstRank the lowest rank, also if the cursor goes in reverse
     */
    public MemberCursor range(long entry, int firstRank, int count, boolean reverse) {
        return reader.range(data.table(), entry, firstRank, count, reverse);
    }

    /** As {@link Fields#scan}, for a set that is there. */
    public long scan(long entry, long cursor, int count, MemberVisitor visitor) {
        return reader.scan(data.table(), entry, cursor, count, visitor);
    }

    /** Whether so many members, of so many bytes in all, can be added one after another. Entries die as at a write. */
    public boolean hasRoom(long bytes, int members) {
        return type.hasRoom(data.table(), bytes, members);
    }

    /** Gives a member a score as the {@link AddOptions} say, and makes the key if need be. */
    public AddResult add(long key, int keyLength, long member, int length, double score, int options) {
        return type.add(data.table(), key, keyLength, member, length, score, options);
    }

    /** The score that the last {@link #add} gave its member, or found it to have already. */
    public double lastScore() {
        return type.lastScore();
    }

    /** Removes a member, and the key with its last one. Returns whether the member was there. */
    public boolean remove(long key, int keyLength, long member, int length) {
        return type.remove(data.table(), key, keyLength, member, length);
    }

    /** Removes a run of ranks, which the set must have, and the key with its last member. */
    public void removeRange(long key, int keyLength, int firstRank, int count) {
        if (count > 0) {
            type.removeRange(data.table(), key, keyLength, firstRank, count);
        }
    }
}

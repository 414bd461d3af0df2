package dev.cachescale.node.store.type.zset;

/** A place in a sorted set's order, which some first elements precede. One object serves for one search after another. */
final class Bound {
    private boolean byScore;
    private boolean byMember;
    private boolean afterEqual;
    private double score;
    private long member;
    private int length;

    /** @param afterEqual whether elements that are equal to the bound precede it */
    Bound ofScore(double score, boolean afterEqual) {
        return set(true, false, score, 0, 0, afterEqual);
    }

    /** Ignores scores, and so has a meaning only in a set whose scores are all equal. */
    Bound ofMember(long member, int length, boolean afterEqual) {
        return set(false, true, 0, member, length, afterEqual);
    }

    Bound of(double score, long member, int length, boolean afterEqual) {
        return set(true, true, score, member, length, afterEqual);
    }

    /** Whether the member decides if an element of this score precedes the bound. */
    boolean needsMember(double other) {
        return byMember && (!byScore || other == score);
    }

    /** Whether an element of this score precedes the bound, unless that {@link #needsMember}. */
    boolean isAfterScore(double other) {
        return other < score || (afterEqual && other == score);
    }

    boolean isAfter(long element) {
        double other = PackedMembers.score(element);
        if (!needsMember(other)) {
            return isAfterScore(other);
        }
        int order = PackedMembers.compare(PackedMembers.member(element), PackedMembers.length(element), member, length);
        return order < 0 || (afterEqual && order == 0);
    }

    /** The first element of a run that does not precede the bound, or the run's end. */
    long placeIn(long from, long end) {
        long at = from;
        while (at < end && isAfter(at)) {
            at = PackedMembers.next(at);
        }
        return at;
    }

    private Bound set(boolean byScore, boolean byMember, double score, long member, int length, boolean afterEqual) {
        this.byScore = byScore;
        this.byMember = byMember;
        this.score = score;
        this.member = member;
        this.length = length;
        this.afterEqual = afterEqual;
        return this;
    }
}

package dev.cachescale.node.command.builtin.zset;

import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.store.type.zset.MemberCursor;

/** Writes scores, alone and beside their members. RESP2 has them as text in one flat array, and RESP3 as doubles in pairs. */
final class ScoreReplies {
    private ScoreReplies() {}

    /** Writes nil for NaN, which stands for a missing member. */
    static void score(double score, Reply reply) {
        if (Double.isNaN(score)) {
            reply.nil();
        } else {
            reply.floating(score);
        }
    }

    /** Begins an array of so many calls of {@link #member}. */
    static void array(long members, boolean withScores, Reply reply) {
        reply.array(withScores && reply.protocol() == 2 ? 2 * members : members);
    }

    static void member(long address, int length, double score, boolean withScore, Reply reply) {
        if (withScore && reply.protocol() != 2) {
            reply.array(2);
        }
        reply.element(address, length);
        if (withScore) {
            reply.floating(score);
        }
    }

    static void members(MemberCursor members, int count, boolean withScores, Reply reply) {
        array(count, withScores, reply);
        while (members.next()) {
            member(members.address(), members.length(), withScores ? members.score() : 0, withScores, reply);
        }
    }
}

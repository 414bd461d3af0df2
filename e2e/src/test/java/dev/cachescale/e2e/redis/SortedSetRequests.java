package dev.cachescale.e2e.redis;

import java.util.List;
import java.util.Map;

/**
 * The sorted sets' share of {@link RandomRequests}.
 *
 * <p>Ranges by member are defined only where all scores are equal, so they have a key of their own, which only the
 * lower-case and never damaged {@code zadd} fills. No stored score is -0, which Redis keeps or not by the set's encoding.
 */
final class SortedSetRequests {
    static final String FORMS = """
            ZADD $sorted $score $member $score $member ?$score,$member; ZADD $sorted $score $member $score $member $score $member
            ZADD $sorted ?NX|XX ?GT|LT ?CH ?INCR $score $member; ZINCRBY $sorted $score $member; ZREM $sorted $member ?$member
            ZCARD $sorted; ZSCORE|ZRANK|ZREVRANK $sorted $member; ZMSCORE $sorted $member ?$member; ZCOUNT $sorted $bound $bound
            ZRANGE $sorted $i $i ?REV ?WITHSCORES; ZREVRANGE $sorted $i $i ?WITHSCORES; ZRANGE $sorted 0 -1 WITHSCORES
            ZRANGE $sorted $bound $bound BYSCORE ?REV ?LIMIT,$few,$few ?WITHSCORES
            ZRANGEBYSCORE|ZREVRANGEBYSCORE $sorted $bound $bound ?WITHSCORES ?LIMIT,$few,$few
            zadd $lex 0 $member 0 $member 0 $member; ZRANGE $lex $word $word BYLEX ?REV ?LIMIT,$few,$few
            ZRANGEBYLEX|ZREVRANGEBYLEX $lex $word $word ?LIMIT,$few,$few; ZLEXCOUNT|ZREMRANGEBYLEX $lex $word $word
            ZREMRANGEBYRANK $sorted $i $i; ZREMRANGEBYSCORE $sorted $bound $bound; ZPOPMIN|ZPOPMAX $sorted ?$few
            ZMPOP 2|2|2|1|3 $sorted $sorted MIN|MAX ?COUNT,$few; ZRANDMEMBER $sorted 0|100; ZSCAN $sorted 0 COUNT,1000 ?MATCH,$p
            ZRANGESTORE $sorted $sorted $i,$i|$bound,$bound,BYSCORE ?REV; ZRANGESTORE $sorted $lex $word $word BYLEX ?LIMIT,$few,$few
            ZUNION|ZINTER 3 $sorted $sorted $sorted|$z ?WEIGHTS,$score,$score,$score ?AGGREGATE,$aggregate ?WITHSCORES
            ZUNIONSTORE|ZINTERSTORE $sorted 2 $sorted $sorted|$z ?WEIGHTS,0.1,3 ?AGGREGATE,$aggregate
            ZDIFF 2 $sorted|$z $sorted ?WITHSCORES; ZDIFFSTORE $sorted 2 $sorted $sorted|$z
            ZINTERCARD 2|2|1|3|0 $sorted $sorted|$z ?LIMIT,$few
            """;

    /** The choices for each word of the forms that is no key. */
    static final Map<String, List<String>> WORDS = Map.of(
            "$member", List.of("f1", "f2", "f3", "1", "22", "", "a", "ab", "\377"),
            "$score",
                    List.of(
                            "0",
                            "1",
                            "1",
                            "2",
                            "-3",
                            "0.1",
                            "2.5e-7",
                            "1000",
                            "-70000",
                            "1700000000.1234567",
                            "inf",
                            "-inf"),
            "$bound", List.of("-inf", "-inf", "+inf", "+inf", "(inf", "0", "(0", "1", "(1", "2.5", "(1000"),
            "$word", List.of("-", "-", "+", "+", "[a", "(a", "[f2", "(f2", "[", "(", "[\377"),
            "$few", List.of("-1", "0", "1", "1", "2", "5"),
            "$aggregate", List.of("SUM", "MIN", "max"));

    private SortedSetRequests() {}
}

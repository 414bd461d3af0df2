package dev.cachescale.e2e.redis;

import java.util.Arrays;
import java.util.List;

/** The forms of {@link RandomRequests} for lists and {@code SORT}. {@code $l} is a list's key, most of the time. */
final class ListRequests {
    /**
     * No sort leaves the order to chance: weights are numbers, whose ties the elements decide, and a set is never replied
     * in its own order.
     */
    static final List<String> FORMS =
            """
            LPUSH|RPUSH $l $v ?$v ?$i; LPUSH|RPUSH $l $i $i ?$big; RPUSH $l $i $i $i; LPUSHX|RPUSHX $l $v ?$i; LPOP|RPOP $l ?$i
            LLEN $l; LRANGE $l $i $i; LRANGE $l 0 -1; LINDEX $l $i; LSET $l $i|0 $v; LINSERT $l BEFORE|after $v|$i $v
            LREM $l $i|0 $v|$i; LTRIM $l $i|0|1 $i|-1|-2; LPOS $l $v|$i ?RANK,$i ?COUNT,$i ?MAXLEN,$i
            LMOVE $l $l LEFT|RIGHT left|right; RPOPLPUSH $l $l; LMPOP 2|2|2|1|3 $l $l LEFT|RIGHT ?COUNT,$i
            SORT|SORT_RO $l ?ALPHA ?DESC ?LIMIT,$i,$i ?GET,# ?GET,$keys ?GET,$fields; SORT $l ALPHA ?GET,$keys STORE,$l
            SORT $l BY,$keys|BY,$fields ?DESC ?LIMIT,$i,$i ?STORE,$l; SORT $l BY,nosort ?DESC ?LIMIT,$i,$i STORE,$l
            """.lines().flatMap(line -> Arrays.stream(line.split("; ", -1))).toList();

    private ListRequests() {}
}

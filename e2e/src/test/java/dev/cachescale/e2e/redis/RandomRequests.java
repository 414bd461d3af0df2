package dev.cachescale.e2e.redis;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Seeded requests on a few keys, so that commands meet each other's values and types. One in twelve is damaged.
 *
 * <p>Two servers must give the same replies, so nothing depends on chance or on the millisecond: no two times are near
 * each other or the present, draws take all or nothing, and fractions are exact in binary. No {@code SET} has a
 * past time, as Redis would count that key in {@code DBSIZE} for a moment. No bit field is set below -2^62, where Redis
 * may saturate at the wrong end.
 */
final class RandomRequests {
    /** In a form, {@code a|b} is a choice, {@code ?} marks what may be left out, and a comma binds words. */
    private static final List<String> FORMS = """
            GET $s; SET $s $v; SET $s $v; SET $s $v ?NX|XX ?GET ?EX,$sec|PX,$ms|EXAT,$at|PXAT,$msat|KEEPTTL ?nx|xx|keepttl|ex,$sec
            SETNX $s $v; SETEX $s $sec $v; PSETEX $s $ms $v; GETSET $s $v; GETDEL $s; STRLEN $s; APPEND $s $t
            GETEX $s ?EX,$sec|PX,$ms|EXAT,$at|PXAT,$msat|EXAT,1|PERSIST ?persist; MGET $s ?$k ?$s; MSET $s $v ?$s,$v; MSETNX $s $v ?$s,$v
            SETRANGE $s $i $t; GETRANGE $s $i $i; SUBSTR $s $i $i; LCS $s $s ?LEN|IDX ?IDX ?MINMATCHLEN,$i ?WITHMATCHLEN
            INCR $n; DECR $n; INCRBY $n $i|$big; DECRBY $n $i|$big; SET $n $i|$big; INCRBYFLOAT $r $x; GET $r; DEL $r
            SETBIT $s $bit 0|1|1|2; GETBIT $s $bit; BITCOUNT $s ?$i,$i ?BIT|BYTE; BITPOS $s 0|1|$i ?$i ?$i ?BIT|BYTE
            BITFIELD $s ?OVERFLOW,$over GET,$type,$place|SET,$type,$place,$int|INCRBY,$type,$place,$int ?GET,$type,$place
            BITFIELD $s OVERFLOW,$over SET,$type,$place,$int ?OVERFLOW,$over INCRBY,$type,$place,$int|incrby,$type,$place,$big
            BITFIELD_RO $s ?GET,$type,$place ?OVERFLOW,$over ?GET,$type,$place|get,$type,$place|SET,$type,$place,$int
            BITOP AND|OR|XOR|NOT $s $s ?$s; DEL $k ?$k; UNLINK $k ?$k; EXISTS $k ?$k ?$k; TOUCH $k ?$k; TYPE $k
            RENAME $k $k; RENAMENX $k $k; COPY $k $k ?REPLACE ?DB,0; KEYS $p; DBSIZE; RANDOMKEY
            SCAN 0 COUNT,1000 ?MATCH,$p ?TYPE,string|TYPE,HASH|TYPE,set|TYPE,list; SORT|SORT_RO $z ALPHA ?DESC|ASC ?LIMIT,$i,$i
            EXPIRE $k $sec ?NX|XX|GT|LT ?XX|GT; PEXPIRE $k $ms ?NX|XX|GT|LT; EXPIREAT $k $at|$at|$at|1 ?GT|LT; PEXPIREAT $k $msat ?GT|LT
            TTL $k; PTTL $k; EXPIRETIME $k; PEXPIRETIME $k; PERSIST $k
            HSET $h $f $v ?$f,$v; HSET $h $f $v $f $v; HMSET $h $f $v; HSETNX $h $f $v; HGET $h $f; HMGET $h $f ?$f; HGETALL $h
            HKEYS $h; HVALS $h; HDEL $h $f ?$f; HLEN $h; HEXISTS $h $f; HSTRLEN $h $f; HINCRBY $h $f $i|$big
            HINCRBYFLOAT $h real $x; HRANDFIELD $h 0|100 ?WITHVALUES; HSCAN $h 0 COUNT,1000 ?MATCH,$p
            SADD $z $f ?$f ?$f; SADD $z $f $f $f; SREM $z $f ?$f; SCARD $z; SISMEMBER $z $f; SMISMEMBER $z $f ?$f; SMEMBERS $z
            SMOVE $z $z $f; SPOP $z 0|0|100|-1; SRANDMEMBER $z 0|100; SSCAN $z 0 COUNT,1000 ?MATCH,$p
            SINTER|SUNION|SDIFF $z ?$z ?$z; SINTERSTORE|SUNIONSTORE|SDIFFSTORE $z $z ?$z; SINTERCARD 2|2|1|3|0 $z $z ?LIMIT,$i
            MULTI; MULTI; EXEC; EXEC; EXEC; EXEC; EXEC; EXEC; EXEC; EXEC; EXEC; EXEC; DISCARD; WATCH $k; UNWATCH
            PING ?$v; ECHO $v; SELECT 0|1; CLIENT SETNAME $v; CLIENT GETNAME|NOTHING; NOTHING ?$v ?$k
            """.concat(SortedSetRequests.FORMS)
            .lines()
            .flatMap(line -> Arrays.stream(line.split("; ", -1)))
            .toList();

    /** These could not be compared once damaged: they would draw at random, scan in steps or round differently. */
    private static final Set<String> KEPT_WHOLE = Set.of(
            "SPOP",
            "SRANDMEMBER",
            "HRANDFIELD",
            "SCAN",
            "HSCAN",
            "SSCAN",
            "INCRBYFLOAT",
            "HINCRBYFLOAT",
            "ZRANDMEMBER",
            "ZSCAN",
            "zadd");

    private static final List<String> TEXTS =
            List.of("", "text", "ohmytext", "mynewtext", "a b", "\r\n", "\377\376\200", "x".repeat(200));
    private static final List<String> BIG =
            List.of("9223372036854775807", "-9223372036854775808", "9223372036854775808", "007", "+1");
    private static final List<String> FRACTIONS =
            List.of("0.5", "-1.25", "3", "1e3", "2.5E-1", ".5", "-0", "1.", "inf", "nan", "", " 1", "1x");
    private static final List<String> PATTERNS =
            List.of("*", "*1", "?*2", "*[hs][1-2]", "*[^1]", "f?", "*\\1", "[", "*s*1*", "[f-a]*", "");
    private static final List<String> TYPES = List.of("i1", "u1", "i5", "i8", "u8", "u13", "i32", "i63", "u63", "i64");
    private static final List<String> BAD_TYPES = List.of("u64", "i65", "i0", "i", "I8", "u08", "8");
    private static final List<String> JUNK = List.of("", "junk", "-1", "0", "1.5", "99999999999999999999");

    private final Random random;
    private final Supplier<String> prefix;
    private int times;

    /** Each key begins with what the supplier gives. */
    RandomRequests(Random random, Supplier<String> prefix) {
        this.random = random;
        this.prefix = prefix;
    }

    List<String> next() {
        if (random.nextInt(400) == 0) {
            return List.of(pick(List.of("FLUSHALL", "FLUSHDB")), pick(List.of("SYNC", "async", "junk")));
        }
        if (random.nextInt(25) == 0) {
            return DatabaseRequests.next(random, () -> expand("$k"));
        }
        List<String> words = new ArrayList<>();
        for (String part :
                pick(random.nextInt(6) == 0 ? ListRequests.FORMS : FORMS).split(" ", -1)) {
            if (!part.startsWith("?") || random.nextBoolean()) {
                String choice = pick(List.of(part.replace("?", "").split("\\|", -1)));
                Arrays.stream(choice.split(",", -1)).map(this::expand).forEach(words::add);
            }
        }
        if (random.nextInt(12) == 0 && !KEPT_WHOLE.contains(words.get(0)) && !words.contains("BY")) {
            damage(words);
        }
        return words;
    }

    private void damage(List<String> words) {
        int at = 1 + random.nextInt(words.size());
        switch (at == words.size() ? 0 : random.nextInt(3)) {
            case 0 -> words.add(at, pick(JUNK));
            case 1 -> words.set(at, pick(JUNK));
            default -> words.remove(at);
        }
    }

    private String expand(String word) {
        return switch (word) {
            case "$s", "$h", "$z", "$n" ->
                random.nextInt(10) == 0 ? expand("$k") : prefix.get() + word.charAt(1) + random.nextInt(3);
            case "$k" -> expand(pick(List.of("$s", "$h", "$z", "$n", "$l")));
            case "$l" -> random.nextInt(15) == 0 ? expand("$k") : prefix.get() + "l" + random.nextInt(3);
            case "$keys" -> prefix.get() + pick(List.of("n*", "s*"));
            case "$fields" -> prefix.get() + pick(List.of("h*->f1", "h*->1"));
            case "$r" -> prefix.get() + "real";
            case "$v" -> expand(pick(List.of("$t", "$t", "$i")));
            case "$t" -> pick(TEXTS);
            case "$f" -> pick(List.of("f1", "f2", "f3", "1", "22", "", "g".repeat(70)));
            case "$i" -> Integer.toString(random.nextInt(24) - 10);
            case "$bit" -> Integer.toString(random.nextInt(200) - 2);
            case "$type" -> random.nextInt(20) == 0 ? pick(BAD_TYPES) : pick(TYPES);
            case "$place" -> random.nextBoolean() ? expand("$bit") : "#" + random.nextInt(4);
            case "$int" -> Long.toString(random.nextLong() >> random.nextInt(1, Long.SIZE));
            case "$over" -> pick(List.of("WRAP", "SAT", "sat", "FAIL"));
            case "$big" -> pick(BIG);
            case "$x" -> pick(FRACTIONS);
            case "$p" -> pick(PATTERNS);
            case "$sec" -> time(0, 1);
            case "$ms" -> time(0, 1000);
            case "$at" -> time(20_000_000_000L, 1);
            case "$msat" -> time(20_000_000_000L, 1000);
            case "$sorted" -> random.nextInt(15) == 0 ? expand("$k") : prefix.get() + "sorted" + random.nextInt(3);
            case "$lex" -> prefix.get() + "lex";
            default -> SortedSetRequests.WORDS.containsKey(word) ? pick(SortedSetRequests.WORDS.get(word)) : word;
        };
    }

    /** Each time is at least an hour from all the others, and they come in no order. */
    private String time(long fromSeconds, long unitsASecond) {
        if (random.nextInt(12) == 0) {
            return pick(List.of("0", "-5", "9223372036854775807", "-9223372036854775808"));
        }
        long hours = 1 + (++times * 7919L) % 100_003;
        return Long.toString(
                (fromSeconds + 3600 * hours) * unitsASecond + (fromSeconds == 0 ? 0 : random.nextLong(unitsASecond)));
    }

    private String pick(List<String> from) {
        return from.get(random.nextInt(from.size()));
    }
}

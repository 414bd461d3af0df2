package dev.cachescale.client;

import static dev.cachescale.client.Request.bytes;
import static dev.cachescale.client.Request.text;

import io.lettuce.core.ScoredValue;
import io.lettuce.core.codec.RedisCodec;
import io.lettuce.core.output.BooleanOutput;
import io.lettuce.core.output.ByteArrayOutput;
import io.lettuce.core.output.CommandOutput;
import io.lettuce.core.output.DoubleOutput;
import io.lettuce.core.output.IntegerOutput;
import io.lettuce.core.output.MapOutput;
import io.lettuce.core.output.NestedMultiOutput;
import io.lettuce.core.output.ScoredValueListOutput;
import io.lettuce.core.output.StatusOutput;
import io.lettuce.core.output.ValueListOutput;
import io.lettuce.core.output.ValueSetOutput;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The cache's operations, as futures that fail with {@link CacheException}. Text travels as UTF-8. A call takes effect
 * after every write of the same key that was started before it. Do not change an array until its call has ended.
 */
public final class AsyncCache {
    /** Runs requests. */
    interface Sender {
        <T> CompletableFuture<T> send(Request<T> request);
    }

    private final Sender sender;
    private final ClientMetrics meters;

    AsyncCache(Sender sender, ClientMetrics meters) {
        this.sender = sender;
        this.meters = meters;
    }

    public CompletableFuture<Optional<byte[]>> get(String key) {
        return read("GET", key, ByteArrayOutput::new).thenApply(value -> {
            (value == null ? meters.misses() : meters.hits()).increment();
            return Optional.ofNullable(value);
        });
    }

    /** The keys that exist, in the order given. Each is read on its own, at its own node. */
    public CompletableFuture<Map<String, byte[]>> getAll(Collection<String> keys) {
        Map<String, CompletableFuture<Optional<byte[]>>> reads = new LinkedHashMap<>();
        keys.forEach(key -> reads.computeIfAbsent(key, this::get));
        return CompletableFuture.allOf(reads.values().toArray(CompletableFuture[]::new))
                .thenApply(done -> {
                    Map<String, byte[]> found = new LinkedHashMap<>();
                    reads.forEach((key, read) -> read.join().ifPresent(value -> found.put(key, value)));
                    return found;
                });
    }

    /** Stores a value with no TTL. */
    public CompletableFuture<Void> set(String key, byte[] value) {
        return write("SET", key, StatusOutput::new, List.of(value)).thenAccept(ok -> {});
    }

    public CompletableFuture<Void> set(String key, byte[] value, Duration ttl) {
        return write("SET", key, StatusOutput::new, List.of(value, "PX", ttl.toMillis()))
                .thenAccept(ok -> {});
    }

    /** Says whether it stored the value. */
    public CompletableFuture<Boolean> setIfAbsent(String key, byte[] value, Duration ttl) {
        return write("SET", key, StatusOutput::new, List.of(value, "NX", "PX", ttl.toMillis()))
                .thenApply("OK"::equals);
    }

    /** Says whether the key existed. */
    public CompletableFuture<Boolean> delete(String key) {
        return write("DEL", key, BooleanOutput::new, List.of());
    }

    public CompletableFuture<Boolean> exists(String key) {
        return read("EXISTS", key, BooleanOutput::new);
    }

    /** Gives the new value. A missing key counts as zero. */
    public CompletableFuture<Long> increment(String key, long by) {
        return write("INCRBY", key, IntegerOutput::new, List.of(by));
    }

    /** Says whether the key exists. */
    public CompletableFuture<Boolean> expire(String key, Duration ttl) {
        return write("PEXPIRE", key, BooleanOutput::new, List.of(ttl.toMillis()));
    }

    /** Empty if the key is missing or has no TTL. */
    public CompletableFuture<Optional<Duration>> ttl(String key) {
        return read("PTTL", key, IntegerOutput::new)
                .thenApply(millis -> millis < 0 ? Optional.empty() : Optional.of(Duration.ofMillis(millis)));
    }

    public CompletableFuture<Optional<byte[]>> getField(String key, String field) {
        return read("HGET", key, ByteArrayOutput::new, field).thenApply(Optional::ofNullable);
    }

    public CompletableFuture<Map<String, byte[]>> getFields(String key) {
        return read("HGETALL", key, MapOutput::new)
                .thenApply(fields -> fields.entrySet().stream()
                        .collect(Collectors.toMap(field -> text(field.getKey()), Map.Entry::getValue)));
    }

    /** Sets all at once, and gives the number of new fields. */
    public CompletableFuture<Long> setFields(String key, Map<String, byte[]> fields) {
        List<Object> pairs = new ArrayList<>();
        fields.forEach((field, value) -> pairs.addAll(List.of(field, value)));
        return write("HSET", key, IntegerOutput::new, pairs);
    }

    /** Says whether it set the field. */
    public CompletableFuture<Boolean> setFieldIfAbsent(String key, String field, byte[] value) {
        return write("HSETNX", key, BooleanOutput::new, List.of(field, value));
    }

    /** Gives the number of fields that existed. */
    public CompletableFuture<Long> deleteFields(String key, Collection<String> fields) {
        return write("HDEL", key, IntegerOutput::new, List.copyOf(fields));
    }

    public CompletableFuture<Set<String>> members(String key) {
        return read("SMEMBERS", key, ValueSetOutput::new)
                .thenApply(members -> members.stream().map(Request::text).collect(Collectors.toSet()));
    }

    /** Gives the number of new members. */
    public CompletableFuture<Long> addMembers(String key, Collection<String> members) {
        return write("SADD", key, IntegerOutput::new, List.copyOf(members));
    }

    /** Gives the number of members that existed. */
    public CompletableFuture<Long> removeMembers(String key, Collection<String> members) {
        return write("SREM", key, IntegerOutput::new, List.copyOf(members));
    }

    /** Puts each value at the list's front in turn, so the last ends up first. Gives the new length. */
    public CompletableFuture<Long> pushFirst(String key, List<byte[]> values) {
        return write("LPUSH", key, IntegerOutput::new, List.copyOf(values));
    }

    /** Gives the list's new length. */
    public CompletableFuture<Long> pushLast(String key, List<byte[]> values) {
        return write("RPUSH", key, IntegerOutput::new, List.copyOf(values));
    }

    /** Empty at once if the list is. */
    public CompletableFuture<Optional<byte[]>> popFirst(String key) {
        return write("LPOP", key, ByteArrayOutput::new, List.of()).thenApply(Optional::ofNullable);
    }

    public CompletableFuture<Optional<byte[]>> popLast(String key) {
        return write("RPOP", key, ByteArrayOutput::new, List.of()).thenApply(Optional::ofNullable);
    }

    public CompletableFuture<Long> countElements(String key) {
        return read("LLEN", key, IntegerOutput::new);
    }

    /** A list's first element has index 0, and its last -1. */
    public CompletableFuture<Optional<byte[]>> getElement(String key, long index) {
        return read("LINDEX", key, ByteArrayOutput::new, index).thenApply(Optional::ofNullable);
    }

    /** From one index to another, both included. */
    public CompletableFuture<List<byte[]>> getElements(String key, long first, long last) {
        return read("LRANGE", key, ValueListOutput::new, first, last);
    }

    /** Fails if the list has no such index. */
    public CompletableFuture<Void> setElement(String key, long index, byte[] value) {
        return write("LSET", key, StatusOutput::new, List.of(index, value)).thenAccept(ok -> {});
    }

    /** Removes every element that equals the value, and gives their number. */
    public CompletableFuture<Long> removeElements(String key, byte[] value) {
        return write("LREM", key, IntegerOutput::new, List.of(0, value));
    }

    /** Keeps only the elements from one index to another, both included. */
    public CompletableFuture<Void> trimElements(String key, long first, long last) {
        return write("LTRIM", key, StatusOutput::new, List.of(first, last)).thenAccept(ok -> {});
    }

    /** Sets all at once in a sorted set, and gives the number of new members. */
    public CompletableFuture<Long> setScores(String key, Map<String, Double> scores) {
        List<Object> pairs = new ArrayList<>();
        scores.forEach((member, score) -> pairs.addAll(List.of(score, member)));
        return write("ZADD", key, IntegerOutput::new, pairs);
    }

    /** Gives the new score. A missing member counts as zero. */
    public CompletableFuture<Double> incrementScore(String key, String member, double by) {
        return write("ZINCRBY", key, DoubleOutput::new, List.of(by, member));
    }

    public CompletableFuture<Optional<Double>> getScore(String key, String member) {
        return read("ZSCORE", key, DoubleOutput::new, member).thenApply(Optional::ofNullable);
    }

    /** The member with the lowest score has rank 0. */
    public CompletableFuture<Optional<Long>> getRank(String key, String member) {
        return read("ZRANK", key, IntegerOutput::new, member).thenApply(Optional::ofNullable);
    }

    public CompletableFuture<Long> countScores(String key) {
        return read("ZCARD", key, IntegerOutput::new);
    }

    /** From one rank to another, both included, lowest score first. The highest score has rank -1. */
    public CompletableFuture<List<ScoredMember>> rangeByRank(String key, long first, long last) {
        return read("ZRANGE", key, ScoredValueListOutput::new, first, last, "WITHSCORES")
                .thenApply(AsyncCache::scored);
    }

    /** As {@link #rangeByRank}, but counted from the highest score, which comes first. */
    public CompletableFuture<List<ScoredMember>> reverseRangeByRank(String key, long first, long last) {
        return read("ZREVRANGE", key, ScoredValueListOutput::new, first, last, "WITHSCORES")
                .thenApply(AsyncCache::scored);
    }

    /** The lowest {@code limit} members from one score to another, both included. Either may be infinite. */
    public CompletableFuture<List<ScoredMember>> rangeByScore(String key, double min, double max, long limit) {
        return read("ZRANGEBYSCORE", key, ScoredValueListOutput::new, min, max, "WITHSCORES", "LIMIT", 0, limit)
                .thenApply(AsyncCache::scored);
    }

    /** Removes up to so many members, and gives them lowest first. */
    public CompletableFuture<List<ScoredMember>> popLowest(String key, long count) {
        return write("ZPOPMIN", key, ScoredValueListOutput::new, List.of(count)).thenApply(AsyncCache::scored);
    }

    /** Removes up to so many members, and gives them highest first. */
    public CompletableFuture<List<ScoredMember>> popHighest(String key, long count) {
        return write("ZPOPMAX", key, ScoredValueListOutput::new, List.of(count)).thenApply(AsyncCache::scored);
    }

    /** Gives the number of members that existed. */
    public CompletableFuture<Long> removeScores(String key, Collection<String> members) {
        return write("ZREM", key, IntegerOutput::new, List.copyOf(members));
    }

    /** Removes the members from one score to another, both included, and gives their number. */
    public CompletableFuture<Long> removeRangeByScore(String key, double min, double max) {
        return write("ZREMRANGEBYSCORE", key, IntegerOutput::new, List.of(min, max));
    }

    /** The objects of the spatial cache that intersect a box. */
    public CompletableFuture<List<Feature>> getBox(Box box) {
        return sender.send(new Request<>("BOX.GET", false, null, corners(box), NestedMultiOutput::new))
                .thenApply(rows -> rows.stream().map(AsyncCache::feature).toList());
    }

    /** Drops a box on every node. Doing so twice does no harm, so it is tried again like a read. */
    public CompletableFuture<Void> invalidateBox(Box box) {
        return sender.send(new Request<>("BOX.INVALIDATE", false, null, corners(box), StatusOutput::new))
                .thenAccept(ok -> {});
    }

    private static List<ScoredMember> scored(List<ScoredValue<byte[]>> members) {
        return members.stream()
                .map(member -> new ScoredMember(text(member.getValue()), member.getScore()))
                .toList();
    }

    private static List<Double> corners(Box box) {
        return List.of(box.west(), box.south(), box.east(), box.north());
    }

    private static Feature feature(Object row) {
        List<?> cells = (List<?>) row;
        List<@Nullable String> attributes = new ArrayList<>();
        cells.subList(2, cells.size()).forEach(cell -> attributes.add(cell == null ? null : text((byte[]) cell)));
        return new Feature(text((byte[]) cells.get(0)), text((byte[]) cells.get(1)), attributes);
    }

    private <T> CompletableFuture<T> read(
            String name,
            String key,
            Function<RedisCodec<byte[], byte[]>, CommandOutput<byte[], byte[], T>> output,
            Object... arguments) {
        return sender.send(new Request<>(name, false, bytes(key), List.of(arguments), output));
    }

    private <T> CompletableFuture<T> write(
            String name,
            String key,
            Function<RedisCodec<byte[], byte[]>, CommandOutput<byte[], byte[], T>> output,
            List<?> arguments) {
        return sender.send(new Request<>(name, true, bytes(key), arguments, output));
    }
}

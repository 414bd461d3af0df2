package dev.cachescale.client;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** The operations of {@link AsyncCache}, waited for. They throw {@link CacheException}, at the latest at the timeout. */
public final class BlockingCache {
    private final AsyncCache cache;

    BlockingCache(AsyncCache cache) {
        this.cache = cache;
    }

    public Optional<byte[]> get(String key) {
        return await(cache.get(key));
    }

    public Map<String, byte[]> getAll(Collection<String> keys) {
        return await(cache.getAll(keys));
    }

    public void set(String key, byte[] value) {
        await(cache.set(key, value));
    }

    public void set(String key, byte[] value, Duration ttl) {
        await(cache.set(key, value, ttl));
    }

    public boolean setIfAbsent(String key, byte[] value, Duration ttl) {
        return await(cache.setIfAbsent(key, value, ttl));
    }

    public boolean delete(String key) {
        return await(cache.delete(key));
    }

    public boolean exists(String key) {
        return await(cache.exists(key));
    }

    public long increment(String key, long by) {
        return await(cache.increment(key, by));
    }

    public boolean expire(String key, Duration ttl) {
        return await(cache.expire(key, ttl));
    }

    public Optional<Duration> ttl(String key) {
        return await(cache.ttl(key));
    }

    public Optional<byte[]> getField(String key, String field) {
        return await(cache.getField(key, field));
    }

    public Map<String, byte[]> getFields(String key) {
        return await(cache.getFields(key));
    }

    public long setFields(String key, Map<String, byte[]> fields) {
        return await(cache.setFields(key, fields));
    }

    public boolean setFieldIfAbsent(String key, String field, byte[] value) {
        return await(cache.setFieldIfAbsent(key, field, value));
    }

    public long deleteFields(String key, Collection<String> fields) {
        return await(cache.deleteFields(key, fields));
    }

    public Set<String> members(String key) {
        return await(cache.members(key));
    }

    public long addMembers(String key, Collection<String> members) {
        return await(cache.addMembers(key, members));
    }

    public long removeMembers(String key, Collection<String> members) {
        return await(cache.removeMembers(key, members));
    }

    public long pushFirst(String key, List<byte[]> values) {
        return await(cache.pushFirst(key, values));
    }

    public long pushLast(String key, List<byte[]> values) {
        return await(cache.pushLast(key, values));
    }

    public Optional<byte[]> popFirst(String key) {
        return await(cache.popFirst(key));
    }

    public Optional<byte[]> popLast(String key) {
        return await(cache.popLast(key));
    }

    public long countElements(String key) {
        return await(cache.countElements(key));
    }

    public Optional<byte[]> getElement(String key, long index) {
        return await(cache.getElement(key, index));
    }

    public List<byte[]> getElements(String key, long first, long last) {
        return await(cache.getElements(key, first, last));
    }

    public void setElement(String key, long index, byte[] value) {
        await(cache.setElement(key, index, value));
    }

    public long removeElements(String key, byte[] value) {
        return await(cache.removeElements(key, value));
    }

    public void trimElements(String key, long first, long last) {
        await(cache.trimElements(key, first, last));
    }

    public long setScores(String key, Map<String, Double> scores) {
        return await(cache.setScores(key, scores));
    }

    public double incrementScore(String key, String member, double by) {
        return await(cache.incrementScore(key, member, by));
    }

    public Optional<Double> getScore(String key, String member) {
        return await(cache.getScore(key, member));
    }

    public Optional<Long> getRank(String key, String member) {
        return await(cache.getRank(key, member));
    }

    public long countScores(String key) {
        return await(cache.countScores(key));
    }

    public List<ScoredMember> rangeByRank(String key, long first, long last) {
        return await(cache.rangeByRank(key, first, last));
    }

    public List<ScoredMember> reverseRangeByRank(String key, long first, long last) {
        return await(cache.reverseRangeByRank(key, first, last));
    }

    public List<ScoredMember> rangeByScore(String key, double min, double max, long limit) {
        return await(cache.rangeByScore(key, min, max, limit));
    }

    public List<ScoredMember> popLowest(String key, long count) {
        return await(cache.popLowest(key, count));
    }

    public List<ScoredMember> popHighest(String key, long count) {
        return await(cache.popHighest(key, count));
    }

    public long removeScores(String key, Collection<String> members) {
        return await(cache.removeScores(key, members));
    }

    public long removeRangeByScore(String key, double min, double max) {
        return await(cache.removeRangeByScore(key, min, max));
    }

    public List<Feature> getBox(Box box) {
        return await(cache.getBox(box));
    }

    public void invalidateBox(Box box) {
        await(cache.invalidateBox(box));
    }

    static <T> T await(CompletableFuture<T> call) {
        try {
            return call.join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }
}

package dev.cachescale.node.store.usage;

import dev.cachescale.protocol.MissRatioCurve;
import org.jspecify.annotations.Nullable;

/** Counts reads and writes for all that learn from them: the hit ratio, each key's frequency and the key sampler. */
public final class UsageTracker {
    private final StoreCounters counters;
    private final AccessFrequency frequency;
    private @Nullable KeySampler sampler;

    /** The hash of the key last written, so that a command with many fields counts as one use. */
    private long lastWritten;

    public UsageTracker(StoreCounters counters, AccessFrequency frequency) {
        this.counters = counters;
        this.frequency = frequency;
    }

    /** Starts or stops the sampler. The shard's share of memory sets the scale of its curve. */
    public void sampleKeys(boolean on, long shareBytes) {
        if (!on) {
            sampler = null;
        } else if (sampler == null) {
            sampler = new KeySampler(shareBytes, counters.hits, counters.misses);
        }
    }

    public void hit(long entry) {
        counters.hits++;
        frequency.use(entry);
    }

    public void miss() {
        counters.misses++;
    }

    /** Counts a write as a use, unless it made the key or the write before was to the same key. */
    public void written(long entry, long hash, boolean existed) {
        if (existed && hash != lastWritten) {
            frequency.use(entry);
        }
        lastWritten = hash;
    }

    /** The sampler, if there is one and it follows this key. */
    public @Nullable KeySampler samplerOf(long hash) {
        KeySampler current = sampler;
        return current != null && current.samples(hash) ? current : null;
    }

    /** Null unless keys are sampled. */
    public @Nullable MissRatioCurve curve() {
        return sampler == null ? null : sampler.curve(counters.hits, counters.misses);
    }
}

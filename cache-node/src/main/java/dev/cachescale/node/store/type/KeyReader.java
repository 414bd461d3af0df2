package dev.cachescale.node.store.type;

import dev.cachescale.node.store.change.KeyEvent;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.StoreClock;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.usage.KeySampler;
import dev.cachescale.node.store.usage.UsageTracker;

/** Looks keys up. A key of an active table that has expired is deleted when it is looked up, and so never found. */
public final class KeyReader {
    private final Arena arena;
    private final Hasher hasher;
    private final StoreClock clock;
    private final UsageTracker usage;

    public KeyReader(Arena arena, Hasher hasher, StoreClock clock, UsageTracker usage) {
        this.arena = arena;
        this.hasher = hasher;
        this.clock = clock;
        this.usage = usage;
    }

    public long now() {
        return clock.now();
    }

    public long hash(long key, int keyLength) {
        return hasher.hash(key, keyLength);
    }

    /** The key's ref, or 0. */
    public long findRef(Table table, long hash, long key, int keyLength) {
        long ref = table.keys.find(hash, key, keyLength);
        if (ref != 0 && Entry.expired(arena.address(ref), clock.now()) && !table.passive()) {
            table.delete(ref, hash, KeyEvent.EXPIRED);
            return 0;
        }
        return ref;
    }

    /** The key's entry, or 0. */
    public long find(Table table, long key, int keyLength) {
        long ref = findRef(table, hasher.hash(key, keyLength), key, keyLength);
        return ref == 0 ? 0 : arena.address(ref);
    }

    /** As {@link #find}, but counts a hit or a miss, and a use of the key. */
    public long read(Table table, long key, int keyLength) {
        long hash = hasher.hash(key, keyLength);
        long ref = findRef(table, hash, key, keyLength);
        long entry = 0;
        if (ref == 0) {
            usage.miss();
        } else {
            entry = arena.address(ref);
            usage.hit(entry);
        }
        KeySampler sampler = usage.samplerOf(hash);
        if (sampler != null) {
            long bytes = entry == 0 ? 0 : table.bytesOf(entry);
            sampler.read(hash, table.salt, clock.now(), bytes, entry == 0 ? Entry.NO_EXPIRY : Entry.expireAt(entry));
        }
        return entry;
    }
}

package dev.cachescale.node.store.index;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.protocol.Key;

/**
 * A seeded 64-bit hash built on the folded 128-bit product, as wyhash is. Both factors hold a secret, so a client that
 * does not know the seed cannot choose keys that collide.
 */
public final class Hasher {
    private static final long GOLDEN = 0x9E3779B97F4A7C15L;

    private final long left;
    private final long right;
    private final long last;

    public Hasher(long seed) {
        left = Key.mix(seed + GOLDEN);
        right = Key.mix(left + GOLDEN);
        last = Key.mix(right + GOLDEN) | 1;
    }

    public long hash(long address, int length) {
        long state = right + length * GOLDEN;
        long end = address + length;
        long a = 0;
        long b = 0;
        if (length >= 8) {
            long at = address;
            for (; end - at > 16; at += 16) {
                state = fold(Memory.getLong(at) ^ left, Memory.getLong(at + 8) ^ state);
            }
            a = Memory.getLong(Math.min(at, end - 8));
            b = Memory.getLong(end - 8);
        } else if (length >= 4) {
            a = Memory.getInt(address);
            b = Memory.getInt(end - 4);
        } else if (length > 0) {
            a = (Memory.getByte(address) & 0xFF) | (Memory.getByte(address + length / 2) & 0xFF) << 8;
            b = Memory.getByte(end - 1);
        }
        return Key.mix(fold(a ^ left, b ^ state) ^ last);
    }

    /** Differs from seed to seed, and gives none of the secrets away when cut to a few bits. */
    public long fingerprint() {
        return fold(left, last);
    }

    private static long fold(long a, long b) {
        return a * b ^ Math.multiplyHigh(a, b);
    }
}

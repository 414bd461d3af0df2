package dev.cachescale.node.feature.hotkeys;

import java.util.SplittableRandom;

/** Picks requests to count, at random and about 5,000 a second at most, so that counting costs the same at any load. */
final class RequestSampler {
    private static final int PER_TICK = 500;

    private final SplittableRandom random;
    private int weight = 1;
    private int countdown = 1;
    private int taken;

    RequestSampler(long seed) {
        random = new SplittableRandom(seed);
    }

    /** The number of requests that this one stands for; 0 for all but the samples. */
    int next() {
        return --countdown > 0 ? 0 : take();
    }

    void tick() {
        weight = (int) Math.max(((long) taken * weight + PER_TICK - 1) / PER_TICK, 1);
        countdown = Math.min(countdown, 2 * weight - 1);
        taken = 0;
    }

    private int take() {
        taken++;
        countdown = random.nextInt(1, 2 * weight);
        return weight;
    }
}

package dev.cachescale.node.store.table;

/** The time of day against which a store reads TTLs, in Unix milliseconds. It moves only when it is set. */
public final class StoreClock {
    private long now;

    public long now() {
        return now;
    }

    public void set(long unixMillis) {
        now = unixMillis;
    }
}

package dev.cachescale.node.stats;

/** One command's running totals on one shard. Only the shard's thread writes them; readers may be a moment behind. */
public final class CommandCounters {
    final String name;
    long calls;
    long nanos;
    long rejected;
    long failed;

    /** How many runs the next timed one stands for. */
    int interval = 1;

    int runsUntilTimed = 1;
    long timedRuns;

    public CommandCounters(String name) {
        this.name = name;
    }
}

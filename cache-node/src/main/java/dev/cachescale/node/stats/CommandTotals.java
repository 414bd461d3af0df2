package dev.cachescale.node.stats;

/**
 * One command's figures on the whole node, as in Redis's {@code commandstats}.
 *
 * @param calls those that ran, including the failed ones
 * @param nanos for how long they ran, on this node and at their keys' owners
 * @param rejected those that got an error without running
 * @param failed those that ran and got an error
 */
public record CommandTotals(String name, long calls, long nanos, long rejected, long failed) {
    static CommandTotals of(CommandCounters counters) {
        return new CommandTotals(counters.name, counters.calls, counters.nanos, counters.rejected, counters.failed);
    }

    CommandTotals plus(CommandTotals other) {
        return new CommandTotals(
                name, calls + other.calls, nanos + other.nanos, rejected + other.rejected, failed + other.failed);
    }
}

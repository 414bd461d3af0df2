package dev.cachescale.e2e.faults;

import static dev.cachescale.e2e.faults.Timeline.SECOND;

import dev.cachescale.operator.fleet.port.MemoryTableStore;
import dev.cachescale.operator.fleet.port.TableStore.Stored;
import java.util.ArrayList;
import java.util.List;

/** What the API server keeps for the operators: the table's object and the leader's lease. */
final class ControlPlane {
    static final long LEASE = 6 * SECOND;

    final MemoryTableStore store = new MemoryTableStore();

    /** Every state that was ever stored, for restoring an old one. */
    final List<byte[]> history = new ArrayList<>();

    /** How many of the next writes fail, some before and some after taking effect. */
    int failingWrites;

    /** Run once, right after the next write has taken effect and before its writer knows. */
    Runnable afterWrite;

    private final Timeline time;
    private SimOperator leader;
    private long leaseEnds;

    ControlPlane(Timeline time) {
        this.time = time;
    }

    /** Takes or renews the lease, which outlasts what its holder believes by more than clocks drift. */
    boolean renew(SimOperator operator) {
        if (leader != operator && time.now() < leaseEnds) {
            return false;
        }
        if (leader != operator) {
            time.log("  " + operator.process.name + " leads");
        }
        leader = operator;
        leaseEnds = time.now() + LEASE * 11 / 10;
        return true;
    }

    SimOperator leader() {
        return leader;
    }

    void overwrite(byte[] bytes) {
        store.compareAndSwap(store.read().map(Stored::stamp).orElse(null), bytes);
    }
}

package dev.cachescale.operator.fleet.state;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.operator.fleet.port.TableStore.Stored;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.protocol.Versions;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One leader's access to the stored state. {@link #state} always returns a state that was certainly stored, and it is
 * the only one that nodes are told.
 *
 * <p>After a write that was refused or has no known outcome, the store reads before it writes again. If it finds a
 * later term, this leader is deposed. If it finds its own write, it adopts that. Otherwise the object was deleted,
 * damaged or restored from an old copy, and the store writes what it remembers. That is safe because it lives only
 * while its operator leads without a gap, so no other leader can have told the nodes anything.
 */
public final class StateStore {
    private static final long CHECK_EVERY = 2 * SECOND;

    private final TableStore store;
    private final EventRecorder events;
    private final long inheritedVersion;
    private FleetState state;
    private String stamp;

    /** Whether {@link #stamp} is known to be that of the stored object. */
    private boolean confirmed = true;

    private boolean deposed;
    private long checkedAt = Nanos.LONG_AGO;
    private int failures;
    private String failure = "";

    private StateStore(TableStore store, EventRecorder events, FleetState state, String stamp, long inheritedVersion) {
        this.inheritedVersion = inheritedVersion;
        this.store = store;
        this.events = events;
        this.state = state;
        this.stamp = stamp;
    }

    /**
     * Stores the first state of a term, in place of the object that was read with this stamp. Empty if someone else
     * wrote in between.
     *
     * @param inheritedVersion the latest version that any earlier term should have had
     */
    public static Optional<StateStore> claim(
            TableStore store, EventRecorder events, @Nullable String stamp, FleetState state, long inheritedVersion) {
        return store.compareAndSwap(stamp, StateCodec.encode(state)).map(next -> {
            events.count(EventRecorder.Count.TABLE_WRITES, 1);
            return new StateStore(store, events, state, next, inheritedVersion);
        });
    }

    /** Empty if the bytes are damaged or of an unknown format: to the loop, that is a lost table. */
    public static Optional<FleetState> parse(Stored stored) {
        try {
            return Optional.of(StateCodec.decode(stored.bytes()));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    public FleetState state() {
        return state;
    }

    /** Whether a node that has this table shows that the term began from an old copy of the state. */
    public boolean provesStaleStart(long tableVersion) {
        return tableVersion > inheritedVersion && Versions.termOf(tableVersion) < state.term();
    }

    public boolean deposed() {
        return deposed;
    }

    public Optional<Cause> stallCause() {
        return failures < 3
                ? Optional.empty()
                : Optional.of(new Cause("TableNotStored", "cannot store the routing table: " + failure));
    }

    /** Reads the object again if its content is in doubt, and returns whether a write may follow. */
    public boolean writable(long now) {
        if (now - checkedAt >= (confirmed ? CHECK_EVERY : Math.min(failures, 4) * SECOND / 2)) {
            checkedAt = now;
            try {
                if (!confirmed || store.seemsChanged(stamp)) {
                    confirmed = false;
                    reread();
                }
            } catch (RuntimeException e) {
                failed(e);
            }
        }
        return confirmed && !deposed;
    }

    /** Returns whether the state is known to have been stored. */
    public boolean write(FleetState next) {
        confirmed = false;
        try {
            return compareAndSwap(stamp, next);
        } catch (RuntimeException e) {
            failed(e);
            return false;
        }
    }

    private void reread() {
        Optional<Stored> stored = store.read();
        FleetState found = stored.flatMap(StateStore::parse).orElse(null);
        if (found != null && found.term() > state.term()) {
            deposed = true;
        } else if (found != null && found.version() >= state.version()) {
            state = found;
            stamp = stored.orElseThrow().stamp();
            confirmed = true;
        } else if (compareAndSwap(stored.map(Stored::stamp).orElse(null), state)) {
            events.warn(
                    "TableRestored",
                    "the stored routing table was " + (stored.isEmpty() ? "deleted" : "overwritten")
                            + "; wrote it again from memory");
        }
    }

    private boolean compareAndSwap(@Nullable String over, FleetState next) {
        Optional<String> written = store.compareAndSwap(over, StateCodec.encode(next));
        if (written.isPresent()) {
            state = next;
            stamp = written.get();
            confirmed = true;
            failures = 0;
            events.count(EventRecorder.Count.TABLE_WRITES, 1);
        }
        return written.isPresent();
    }

    private void failed(RuntimeException e) {
        failures++;
        failure = Humanize.failure(e);
    }
}

package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.TableStore.Stored;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.protocol.Versions;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One leader's hold on the stored state. {@link #state} is always a state that was certainly stored, so it is the only
 * one that nodes are told.
 *
 * <p>After a write that was refused or has no known outcome, the ledger reads before it writes again. It finds a later
 * term, and is deposed; or its own write, and adopts it; or nothing of use, because the object was deleted, damaged or
 * restored from an old copy. Then it writes what it remembers. That is sound because a ledger lives only as long as its
 * operator has led without a gap, so nobody else can have told the nodes anything.
 */
final class Ledger {
    private static final long CHECK_EVERY = 2 * SECOND;

    private final TableStore store;
    private final Journal journal;
    private final long inherited;
    private FleetState state;
    private String stamp;
    private boolean sure = true;
    private boolean deposed;
    private long checkedAt = Nanos.LONG_AGO;
    private int failures;
    private String failure = "";

    private Ledger(TableStore store, Journal journal, FleetState state, String stamp, long inherited) {
        this.inherited = inherited;
        this.store = store;
        this.journal = journal;
        this.state = state;
        this.stamp = stamp;
    }

    /**
     * Stores the first state of a term over what was read. Empty if someone else wrote in between.
     *
     * @param inherited no earlier term had a later version than this
     */
    static Optional<Ledger> claim(
            TableStore store, Journal journal, @Nullable String stamp, FleetState state, long inherited) {
        return store.swap(stamp, StateCodec.encode(state)).map(next -> {
            journal.count(Journal.Count.TABLE_WRITES, 1);
            return new Ledger(store, journal, state, next, inherited);
        });
    }

    /** Empty if the bytes are damaged or of an unknown format: to the loop, that is a lost table. */
    static Optional<FleetState> parse(Stored stored) {
        try {
            return Optional.of(StateCodec.decode(stored.bytes()));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    FleetState state() {
        return state;
    }

    /** Whether a node that has this table shows that the term began from an old copy of the state. */
    boolean disprovedBy(long tableVersion) {
        return tableVersion > inherited && Versions.termOf(tableVersion) < state.term();
    }

    boolean deposed() {
        return deposed;
    }

    Optional<Cause> trouble() {
        return failures < 3
                ? Optional.empty()
                : Optional.of(new Cause("TableNotStored", "cannot store the routing table: " + failure));
    }

    /** Settles any doubt about what is stored, and says whether a write may follow. */
    boolean writable(long now) {
        if (now - checkedAt >= (sure ? CHECK_EVERY : Math.min(failures, 4) * SECOND / 2)) {
            checkedAt = now;
            try {
                if (!sure || store.seemsChanged(stamp)) {
                    sure = false;
                    reread();
                }
            } catch (RuntimeException e) {
                failed(e);
            }
        }
        return sure && !deposed;
    }

    boolean write(FleetState next) {
        sure = false;
        try {
            return swap(stamp, next);
        } catch (RuntimeException e) {
            failed(e);
            return false;
        }
    }

    private void reread() {
        Optional<Stored> stored = store.read();
        FleetState found = stored.flatMap(Ledger::parse).orElse(null);
        if (found != null && found.term() > state.term()) {
            deposed = true;
        } else if (found != null && found.version() >= state.version()) {
            state = found;
            stamp = stored.orElseThrow().stamp();
            sure = true;
        } else if (swap(stored.map(Stored::stamp).orElse(null), state)) {
            journal.warn(
                    "TableRestored",
                    "the stored routing table was " + (stored.isEmpty() ? "deleted" : "overwritten")
                            + "; wrote it again from memory");
        }
    }

    private boolean swap(@Nullable String over, FleetState next) {
        Optional<String> written = store.swap(over, StateCodec.encode(next));
        if (written.isPresent()) {
            state = next;
            stamp = written.get();
            sure = true;
            failures = 0;
            journal.count(Journal.Count.TABLE_WRITES, 1);
        }
        return written.isPresent();
    }

    private void failed(RuntimeException e) {
        failures++;
        failure = Words.failure(e);
    }
}

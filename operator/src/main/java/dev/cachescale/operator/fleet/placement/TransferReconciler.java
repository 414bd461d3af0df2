package dev.cachescale.operator.fleet.placement;

import static dev.cachescale.operator.fleet.model.Nanos.MILLI;
import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import dev.cachescale.protocol.Transfer;
import dev.cachescale.protocol.Transfer.State;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Records in the table what became of the open <em>transfers</em>: moves, and backups that are being built or have
 * failed.
 *
 * <p>The two nodes decide a move's outcome. The loop can only ask them to give it up, by <em>withdrawing</em> it, and
 * then hear what happened. If the target is out and the source has sealed, nobody can say whether the target has
 * served. The move then counts as done, and the partition fails over with the target's others.
 *
 * <p>Dropping a failed backup is urgent, because the owner's replies wait for it. But the backup may hold the only
 * instance of the data that is left. So a backup that is in sync is dropped only while its owner answers, and no backup
 * is dropped under an open move, during which the owner is uncertain: the move is withdrawn first.
 */
public final class TransferReconciler {
    private static final long LINK_RECOVERY = 6 * SECOND;

    /**
     * Successes are collected for this long before they are recorded, because each new table costs a write and a push
     * to every node.
     */
    private static final long BATCH_OUTCOMES_FOR = 750 * MILLI;

    private final EventRecorder events;
    private final TransferProgress progress = new TransferProgress();
    private long recordedAt = Nanos.LONG_AGO;
    private long retryAt = Nanos.LONG_AGO;
    private int failures;
    private int failedMoves;
    private @Nullable Cause failure;
    private boolean overdue;

    public TransferReconciler(EventRecorder events) {
        this.events = events;
    }

    public void step(ObservedState observed, StateBuilder builder, Set<String> out) {
        progress.read(observed, builder);
        List<Runnable> successes = new ArrayList<>();
        int unfinished = 0;
        for (Move move : builder.moves()) {
            if (reports(move.source(), move, State.ACCEPTED) || reports(move.target(), move, State.ACCEPTED)) {
                Runnable close = () -> {
                    builder.closeMove(move, true);
                    builder.afterStore(() -> events.count(EventRecorder.Count.MOVES_DONE, 1));
                };
                if (move.withdrawn()
                        || absent(observed, builder, move.source())
                        || absent(observed, builder, move.target())) {
                    close.run();
                } else {
                    successes.add(close);
                }
            } else if (!resolveMove(observed, builder, move, out)) {
                unfinished++;
            }
        }
        for (int p = 0; p < builder.partitions(); p++) {
            for (Backup backup : builder.route(p).backups()) {
                if (!resolveBackup(observed, builder, p, backup, successes)) {
                    unfinished++;
                }
            }
        }
        if (!successes.isEmpty()
                && (unfinished == 0 || builder.tableChanged() || observed.now() - recordedAt >= BATCH_OUTCOMES_FOR)) {
            recordedAt = observed.now();
            successes.forEach(Runnable::run);
        }
    }

    /** How many moves have failed in this term. A plan that was made at a lower count is obsolete. */
    int failedMoves() {
        return failedMoves;
    }

    /** Whether new transfers may open, which they may not during the back-off after a failure. */
    boolean mayOpen(long now) {
        return now >= retryAt;
    }

    /** Ends the back-off, because all planned transfers have succeeded or are no longer wanted. */
    void resetBackoff() {
        failures = 0;
        overdue = false;
        retryAt = Nanos.LONG_AGO;
    }

    public Optional<Cause> stallCause() {
        return overdue || failures >= 3 ? Optional.ofNullable(failure) : Optional.empty();
    }

    public long bytesCopied(Move move) {
        Transfer transfer = progress.of(move.source(), move.partition(), move.epoch());
        return transfer == null ? 0 : transfer.bytes();
    }

    /** Returns whether the move was closed. */
    private boolean resolveMove(ObservedState observed, StateBuilder builder, Move move, Set<String> out) {
        int p = move.partition();
        if (reports(move.source(), move, State.FAILED) || reports(move.target(), move, State.FAILED)) {
            if (!move.withdrawn()) {
                failed(observed, builder, "MoveFailed", describe(builder, move) + " failed" + error(move));
            }
            builder.closeMove(move, false);
        } else if (out.contains(move.target()) && sealedForGood(observed, builder, move)) {
            builder.closeMove(move, true);
        } else if (out.contains(move.target()) && out.contains(move.source())) {
            builder.closeMove(move, false);
        } else {
            if (absent(observed, builder, move.source()) || absent(observed, builder, move.target())) {
                builder.withdrawMove(move);
            } else if (!move.withdrawn()
                    && progress.stalled(move.source(), move.target(), p, move.epoch(), observed.now())) {
                builder.withdrawMove(move);
                stalled(observed, builder, "MoveStalled", describe(builder, move), error(move));
            }
            return false;
        }
        failedMoves++;
        builder.afterStore(() -> events.count(EventRecorder.Count.MOVES_FAILED, 1));
        return true;
    }

    /** Whether the source has sealed and has the target's fence. Before that, it may get a refusal and serve again. */
    private boolean sealedForGood(ObservedState observed, StateBuilder builder, Move move) {
        return reports(move.source(), move, State.SEALED)
                && observed.sessions().acknowledgedVersion(move.source())
                        >= builder.voterRecord(move.target()).left();
    }

    /** Marks a backup as in sync or drops it, as the reports say. Returns false while it is still being built. */
    private boolean resolveBackup(
            ObservedState observed, StateBuilder builder, int p, Backup backup, List<Runnable> successes) {
        String owner = builder.route(p).owner();
        Transfer sent = progress.of(owner, p, backup.id());
        boolean failed = is(sent, State.FAILED) || is(progress.of(backup.node(), p, backup.id()), State.FAILED);
        if (!backup.inSync() && !failed && is(sent, State.CAUGHT_UP)) {
            successes.add(() -> markInSync(builder, p, backup));
            return true;
        }
        boolean stalled = !backup.inSync() && progress.stalled(owner, backup.node(), p, backup.id(), observed.now());
        if (!failed && !stalled && !lost(observed, builder, backup.node(), owner)) {
            return backup.inSync();
        }
        Move move = builder.moveOf(p);
        if (move != null) {
            builder.withdrawMove(move);
        } else if (!backup.inSync() || mayDropSyncedBackup(observed, builder, owner, backup)) {
            String name = builder.member(backup.node()).name();
            String what = "the backup of partition " + p + " on " + name;
            String error = progress.error(p, backup.id(), owner, backup.node());
            if (failed) {
                failed(observed, builder, "BackupFailed", what + " failed" + error);
            } else if (stalled) {
                stalled(observed, builder, "BackupStalled", what, error);
            } else {
                builder.afterStore(
                        () -> events.warn("BackupsDropped", "dropping the backups on " + name + ": no answer"));
            }
            builder.dropBackups(p, backup::equals);
        }
        return true;
    }

    /**
     * Whether the owner can be trusted with the only instance of the data. An owner that is just back from a silence
     * reports its backups as failed until its links have reconnected, and may fall silent again.
     */
    private static boolean mayDropSyncedBackup(
            ObservedState observed, StateBuilder builder, String ownerId, Backup backup) {
        Member owner = builder.member(ownerId);
        return !builder.fenced(ownerId)
                && observed.sessions().responsive(owner)
                && (absent(observed, builder, backup.node())
                        || observed.sessions().presentFor(owner) >= LINK_RECOVERY);
    }

    private static void markInSync(StateBuilder builder, int p, Backup backup) {
        Route route = builder.route(p);
        Backup marked = new Backup(backup.node(), backup.id(), true);
        builder.route(
                p,
                route.withBackups(route.backups().stream()
                        .map(other -> other.equals(backup) ? marked : other)
                        .toList()));
    }

    private static boolean absent(ObservedState observed, StateBuilder builder, String id) {
        return builder.fenced(id) || observed.sessions().silence(builder.member(id)) >= NodeSession.ABSENT_AFTER;
    }

    /** Whether a backup's node is fenced, or is absent while the owner still answers. */
    private static boolean lost(ObservedState observed, StateBuilder builder, String holderId, String ownerId) {
        if (!absent(observed, builder, holderId)) {
            return false;
        }
        Member holder = builder.member(holderId);
        return builder.fenced(holderId) || observed.sessions().answeredAfter(builder.member(ownerId), holder);
    }

    private void stalled(ObservedState observed, StateBuilder builder, String reason, String what, String error) {
        overdue = true;
        failed(
                observed,
                builder,
                reason,
                what + " made no progress for " + TransferProgress.DEADLINE / SECOND + "s" + error);
    }

    /**
     * Starts a back-off and reports the failure. A batch tends to fail together, so failures during one are ignored.
     */
    private void failed(ObservedState observed, StateBuilder builder, String reason, String message) {
        if (mayOpen(observed.now())) {
            retryAt = observed.now() + Nanos.backOff(++failures);
            failure = new Cause(reason, message);
            builder.afterStore(() -> events.warn(reason, message));
        }
    }

    private boolean reports(String node, Move move, State state) {
        return is(progress.of(node, move.partition(), move.epoch()), state);
    }

    private static boolean is(@Nullable Transfer transfer, State state) {
        return transfer != null && transfer.state() == state;
    }

    private String error(Move move) {
        return progress.error(move.partition(), move.epoch(), move.source(), move.target());
    }

    private static String describe(StateBuilder builder, Move move) {
        return "the move of partition " + move.partition() + " from "
                + builder.member(move.source()).name() + " to "
                + builder.member(move.target()).name();
    }
}

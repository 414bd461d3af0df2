package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.MILLI;
import static dev.cachescale.operator.fleet.Nanos.SECOND;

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
 * Records in the table what became of open moves and of backups.
 *
 * <p>The nodes decide a move; the loop can only ask them to give it up, by withdrawing it, and then hear the outcome.
 * If the target is out and the source has sealed, nobody can say whether the target served, so the move counts as done
 * and the target's partition fails over.
 *
 * <p>Dropping a backup is always safe, and urgent, because the owner's replies wait for it. But it must not be the last
 * copy that is dropped. So a backup goes only while its owner answers, and never under an open move, in which the owner
 * is uncertain: the move is withdrawn first.
 */
final class Transfers {
    private static final long LINKS_RECOVER = 6 * SECOND;

    /** Outcomes are gathered for this long, because each table is a write and a push to every node. */
    private static final long GATHER = 750 * MILLI;

    private final Journal journal;
    private final Accounts accounts = new Accounts();
    private long recordedAt = Nanos.LONG_AGO;
    private long retryAt = Nanos.LONG_AGO;
    private int failures;
    private int setbacks;
    private @Nullable Cause failure;
    private boolean overdue;

    Transfers(Journal journal) {
        this.journal = journal;
    }

    void step(Scene scene, Draft draft, Set<String> out) {
        accounts.read(scene, draft);
        List<Runnable> successes = new ArrayList<>();
        int unfinished = 0;
        for (Move move : draft.moves()) {
            if (says(move.source(), move, State.ACCEPTED) || says(move.target(), move, State.ACCEPTED)) {
                Runnable close = () -> {
                    draft.close(move, true);
                    draft.then(() -> journal.count(Journal.Count.MOVES_DONE, 1));
                };
                if (move.withdrawn() || absent(scene, draft, move.source()) || absent(scene, draft, move.target())) {
                    close.run();
                } else {
                    successes.add(close);
                }
            } else if (!settleMove(scene, draft, move, out)) {
                unfinished++;
            }
        }
        for (int p = 0; p < draft.partitions(); p++) {
            for (Backup backup : draft.route(p).backups()) {
                if (!settleBackup(scene, draft, p, backup, successes)) {
                    unfinished++;
                }
            }
        }
        if (!successes.isEmpty() && (unfinished == 0 || draft.tableChanged() || scene.now() - recordedAt >= GATHER)) {
            recordedAt = scene.now();
            successes.forEach(Runnable::run);
        }
    }

    /** How many transfers have ended badly. A plan that was made at another count no longer fits. */
    int setbacks() {
        return setbacks;
    }

    /** Whether the pause after a failure is over. */
    boolean mayOpen(long now) {
        return now >= retryAt;
    }

    /** Says that all planned transfers have ended well, or are no longer wanted. */
    void allWell() {
        failures = 0;
        overdue = false;
        retryAt = Nanos.LONG_AGO;
    }

    Optional<Cause> trouble() {
        return overdue || failures >= 3 ? Optional.ofNullable(failure) : Optional.empty();
    }

    long bytesCopied(Move move) {
        Transfer transfer = accounts.of(move.source(), move.partition(), move.epoch());
        return transfer == null ? 0 : transfer.bytes();
    }

    /** Returns whether the move was closed. */
    private boolean settleMove(Scene scene, Draft draft, Move move, Set<String> out) {
        int p = move.partition();
        if (says(move.source(), move, State.FAILED) || says(move.target(), move, State.FAILED)) {
            if (!move.withdrawn()) {
                failed(scene, draft, "MoveFailed", describe(draft, move) + " failed" + error(move));
            }
            draft.close(move, false);
        } else if (out.contains(move.target()) && sealedForGood(scene, draft, move)) {
            draft.close(move, true);
        } else if (out.contains(move.target()) && out.contains(move.source())) {
            draft.close(move, false);
        } else {
            if (absent(scene, draft, move.source()) || absent(scene, draft, move.target())) {
                draft.withdraw(move);
            } else if (!move.withdrawn()
                    && accounts.stalled(move.source(), move.target(), p, move.epoch(), scene.now())) {
                draft.withdraw(move);
                stalled(scene, draft, "MoveStalled", describe(draft, move), error(move));
            }
            return false;
        }
        setbacks++;
        draft.then(() -> journal.count(Journal.Count.MOVES_FAILED, 1));
        return true;
    }

    /** Until it has the target's fence, a sealed source may still get a refusal and serve again. */
    private boolean sealedForGood(Scene scene, Draft draft, Move move) {
        return says(move.source(), move, State.SEALED)
                && scene.contacts().acknowledged(move.source())
                        >= draft.tenure(move.target()).left();
    }

    /** Returns whether the backup needs no more waiting for. */
    private boolean settleBackup(Scene scene, Draft draft, int p, Backup backup, List<Runnable> successes) {
        String owner = draft.route(p).owner();
        Transfer sent = accounts.of(owner, p, backup.id());
        boolean failed = is(sent, State.FAILED) || is(accounts.of(backup.node(), p, backup.id()), State.FAILED);
        if (!backup.inSync() && !failed && is(sent, State.CAUGHT_UP)) {
            successes.add(() -> markInSync(draft, p, backup));
            return true;
        }
        boolean stalled = !backup.inSync() && accounts.stalled(owner, backup.node(), p, backup.id(), scene.now());
        if (!failed && !stalled && !lost(scene, draft, backup.node(), owner)) {
            return backup.inSync();
        }
        Move move = draft.moveOf(p);
        if (move != null) {
            draft.withdraw(move);
        } else if (!backup.inSync() || canStandAlone(scene, draft, owner, backup)) {
            String name = draft.member(backup.node()).name();
            String what = "the backup of partition " + p + " on " + name;
            String error = accounts.error(p, backup.id(), owner, backup.node());
            if (failed) {
                failed(scene, draft, "BackupFailed", what + " failed" + error);
            } else if (stalled) {
                stalled(scene, draft, "BackupStalled", what, error);
            } else {
                draft.then(() -> journal.warn("BackupsDropped", "dropping the backups on " + name + ": no answer"));
            }
            draft.dropBackups(p, backup::equals);
        }
        return true;
    }

    /** An owner that is just back from a silence blames its backups until its links have dialled again, and may go again. */
    private static boolean canStandAlone(Scene scene, Draft draft, String ownerId, Backup backup) {
        Member owner = draft.member(ownerId);
        return !draft.fenced(ownerId)
                && scene.contacts().answers(owner)
                && (absent(scene, draft, backup.node()) || scene.contacts().steady(owner) >= LINKS_RECOVER);
    }

    private static void markInSync(Draft draft, int p, Backup backup) {
        Route route = draft.route(p);
        Backup marked = new Backup(backup.node(), backup.id(), true);
        draft.route(
                p,
                route.withBackups(route.backups().stream()
                        .map(other -> other.equals(backup) ? marked : other)
                        .toList()));
    }

    private static boolean absent(Scene scene, Draft draft, String id) {
        return draft.fenced(id) || scene.contacts().silence(draft.member(id)) >= Contact.ABSENCE;
    }

    private static boolean lost(Scene scene, Draft draft, String holderId, String ownerId) {
        if (!absent(scene, draft, holderId)) {
            return false;
        }
        Member holder = draft.member(holderId);
        return draft.fenced(holderId) || scene.contacts().outlasts(draft.member(ownerId), holder);
    }

    private void stalled(Scene scene, Draft draft, String reason, String what, String error) {
        overdue = true;
        failed(scene, draft, reason, what + " made no progress for " + Accounts.DEADLINE / SECOND + "s" + error);
    }

    /** A batch tends to fail together, and counts once. */
    private void failed(Scene scene, Draft draft, String reason, String message) {
        if (mayOpen(scene.now())) {
            retryAt = scene.now() + Nanos.backOff(++failures);
            failure = new Cause(reason, message);
            draft.then(() -> journal.warn(reason, message));
        }
    }

    private boolean says(String node, Move move, State state) {
        return is(accounts.of(node, move.partition(), move.epoch()), state);
    }

    private static boolean is(@Nullable Transfer transfer, State state) {
        return transfer != null && transfer.state() == state;
    }

    private String error(Move move) {
        return accounts.error(move.partition(), move.epoch(), move.source(), move.target());
    }

    private static String describe(Draft draft, Move move) {
        return "the move of partition " + move.partition() + " from "
                + draft.member(move.source()).name() + " to "
                + draft.member(move.target()).name();
    }
}

package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.fleet.Lineup.Dismissal;
import dev.cachescale.operator.fleet.Lineup.Vacancy;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeReport;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One leader's term over a fleet. Each step observes, decides by editing a {@link Draft}, stores the draft, and only
 * then acts: on the platform, and by calling the nodes. Whatever is remembered here may be lost at any moment, so none
 * of it is needed for safety but the waits, which a successor begins again.
 */
final class Reign {
    /** After a longer gap between steps the operator was stopped, and nobody's silence counts. */
    private static final long PAUSE = 2500 * Nanos.MILLI;

    /** How long a new leader listens for every node's lease and loads before it changes the fleet's shape. */
    private static final long WARM_UP = 3 * SECOND;

    /** Without news, only the passing of time is left to act on, and that is looked at this often. */
    private static final long IDLE_STEP = SECOND / 5;

    private final Ledger ledger;
    private final Contacts contacts;
    private final Meter meter = new Meter();
    private final Launcher launcher;
    private final Fencing fencing;
    private final Transfers transfers;
    private final Failover failover;
    private final Membership membership;
    private final Sizing sizing;
    private final Consolidation consolidation;
    private final ShrinkGuard shrink;
    private final Quotas quotas;
    private final Roster roster;
    private final Mover mover;
    private final BackupKeeper backups;
    private final EvictionBudget evictions;
    private final Focuser focuser;
    private final Caller caller;
    private final Reporter reporter;
    private final Overviews overviews;
    private final long begun;
    private long steppedAt;
    private long decidedAt = Nanos.LONG_AGO;
    private boolean news;
    private boolean warm;
    private boolean deposed;
    private boolean misled;
    private boolean settled;
    private boolean startsFail;
    private @Nullable Scene decidedOn;
    private @Nullable Scene shown;
    private @Nullable FleetStatus status;

    Reign(String uid, Seams seams, Journal journal, Ledger ledger, long now) {
        this.ledger = ledger;
        contacts = new Contacts(uid);
        launcher = new Launcher(seams.platform(), journal);
        fencing = new Fencing(seams.platform(), journal, seams.time());
        transfers = new Transfers(journal);
        failover = new Failover(meter, journal);
        membership = new Membership(meter, journal);
        sizing = new Sizing(meter, journal, seams.time());
        consolidation = new Consolidation(meter, seams, journal);
        shrink = new ShrinkGuard(meter, journal);
        quotas = new Quotas(meter, journal);
        roster = new Roster(meter, launcher);
        mover = new Mover(meter, launcher, transfers, journal, sizing::filled);
        backups = new BackupKeeper(meter, transfers, journal);
        evictions = new EvictionBudget(meter, seams.platform(), journal);
        focuser = new Focuser(journal);
        caller = new Caller(uid, seams, meter, focuser, quotas);
        reporter = new Reporter(mover, sizing, journal);
        overviews = new Overviews(meter, transfers, mover, sizing, journal, seams.time());
        begun = now;
        steppedAt = now;
    }

    /** Returns how long the loop may sleep. */
    long step(FleetSpec spec, long now) {
        Scene scene = observe(spec, now);
        boolean writable = !deposed && ledger.writable(now);
        if (deposed()) {
            return 0;
        }
        long sleep;
        try {
            if (writable && (news || now - decidedAt >= IDLE_STEP || !scene.sameAs(decidedOn))) {
                news = false;
                decidedAt = now;
                decide(scene);
            } else if (!writable && status != null) {
                status = Reporter.stalled(status, ledger.trouble());
            }
        } finally {
            sleep = caller.step(scene, ledger.state());
        }
        return settled && writable ? sleep : Math.min(sleep, IDLE_STEP);
    }

    /** Whether it began from an old copy of the stored state, which must therefore be rebuilt. */
    boolean misled() {
        return misled;
    }

    /** Whether it must end: a later leader has shown itself, or it was misled. */
    boolean deposed() {
        return deposed || ledger.deposed();
    }

    void close() {
        contacts.hangUp();
    }

    Optional<FleetStatus> status() {
        return Optional.ofNullable(status);
    }

    Optional<FleetOverview> overview() {
        return shown == null || status == null
                ? Optional.empty()
                : Optional.of(overviews.of(
                        shown,
                        ledger.state(),
                        status,
                        focuser.foci(ledger.state().table())));
    }

    private Scene observe(FleetSpec spec, long now) {
        Scene scene = new Scene(now, spec, launcher.observe(now), contacts);
        FleetState state = ledger.state();
        contacts.follow(scene.instances().values(), state.table().members());
        if (now - steppedAt > PAUSE) {
            contacts.all().forEach(contact -> contact.forgive(now));
        }
        steppedAt = now;
        for (Contact contact : contacts.collect(now)) {
            NodeReport report = contact.report();
            if (report != null) {
                news = true;
                misled |= ledger.disprovedBy(report.tableVersion());
                deposed |= misled || report.term() > state.term() || report.tableVersion() > state.version();
                meter.take(report, contact.hasLoads(), spec, now);
                focuser.take(report, spec);
            }
        }
        Set<String> known = new HashSet<>(state.tenures().keySet());
        for (Contact contact : contacts.all()) {
            Optional.ofNullable(contact.report()).ifPresent(report -> known.add(report.nodeId()));
        }
        contacts.forgetAllBut(known);
        meter.forgetAllBut(known);
        return scene;
    }

    private void decide(Scene asked) {
        Scene scene = shrink.apply(asked);
        Draft draft = new Draft(ledger.state());
        Set<String> out = fencing.step(scene, draft);
        transfers.step(scene, draft, out);
        warm = warm || scene.now() - begun >= WARM_UP || heardAll(scene, draft);
        if (warm) {
            membership.admit(
                    scene,
                    draft,
                    instance -> launcher.joined(instance, asked.now()).ifPresent(sizing::started));
        }
        failover.step(scene, draft, out);
        Lineup lineup = null;
        boolean stored;
        try {
            if (warm && size(asked, draft)) {
                scene = shrink.apply(asked);
                lineup = shape(scene, draft, shrink.capacity(asked, draft));

            } else {
                quotas.step(scene, draft, OptionalLong.empty(), true, settled);
            }
        } finally {
            // Recovery goes ahead even if a planner throws. Each edit leaves the draft valid.
            fencing.trimHistory(scene, draft);
            stored = draft.build().map(ledger::write).orElse(true);
            if (stored) {
                draft.stored();
            }
        }
        if (stored && lineup != null) {
            focuser.step(scene, ledger.state().table());
            act(scene, draft, lineup);
            report(scene, lineup);
            decidedOn = asked;
        }
    }

    private boolean heardAll(Scene scene, Draft draft) {
        return contacts.allTried()
                && meter.fresh(scene, draft)
                && draft.holders().stream().allMatch(scene::serves);
    }

    /** Decides how large the fleet is to be. Returns false if that takes another step. */
    private boolean size(Scene asked, Draft draft) {
        sizing.step(asked, draft, settled, shrink.held().or(mover::held).isPresent());
        return shrink.step(asked, draft, sizing.mayEvict(), mover.held());
    }

    private Lineup shape(Scene scene, Draft draft, long capacity) {
        backups.followSpec(scene, draft, settled);
        quotas.step(scene, draft, OptionalLong.of(capacity), shrink.held().isPresent(), settled);
        var relocation = consolidation.step(scene, draft, settled, startsFail);
        Lineup lineup = roster.decide(scene, draft, relocation, shrink.evicts());
        if (draft.formed()) {
            mover.step(scene, draft, lineup, backups.done(), quotas.trimming());
            if (quotas.trimming() && draft.progress().backups()) {
                backups.awaitRoom();
            } else if (!mover.running() && !draft.moving() && (!mover.due() || !draft.anyIn(Member.State.LEAVING))) {
                backups.step(scene, draft, lineup);
            }
            membership.dismiss(scene, draft);
        }
        settled = draft.formed() && lineup.work().isEmpty() && !mover.owes() && !mover.running() && backups.done();
        if (settled
                && shrink.held().isEmpty()
                && scene.heldNodes().isEmpty()
                && !draft.tableChanged()
                && draft.progress().generation() != scene.spec().generation()
                && Reporter.applied(scene, ledger.state())
                && BackupKeeper.complete(scene.spec(), ledger.state())) {
            draft.progress(draft.progress().withGeneration(scene.spec().generation()));
        }
        return lineup;
    }

    private void act(Scene scene, Draft draft, Lineup lineup) {
        evictions.step(scene, draft, lineup);
        if (scene.spec().paused()) {
            return;
        }
        for (Dismissal dismissal : lineup.dismissals()) {
            launcher.stop(dismissal.instance(), dismissal.why(), scene.now());
        }
        List<Instance> starting = new ArrayList<>(lineup.starting());
        for (Vacancy vacancy : lineup.vacancies()) {
            launcher.start(
                            vacancy.pool(),
                            consolidation.place(scene, draft, vacancy, starting),
                            vacancy.why(),
                            scene.now())
                    .ifPresent(starting::add);
        }
    }

    private void report(Scene scene, Lineup lineup) {
        Optional<Cause> starts = launcher.trouble(scene, lineup);
        startsFail = starts.isPresent();
        Optional<Cause> trouble = fencing.trouble()
                .or(() -> starts)
                .or(() ->
                        mover.held().filter(why -> lineup.stopping().isEmpty()).map(why -> new Cause("NoRoom", why)))
                .or(transfers::trouble)
                .or(() -> lineup.starting().isEmpty() && lineup.vacancies().isEmpty()
                        ? backups.trouble()
                        : Optional.empty())
                .or(() -> shrink.held().map(why -> new Cause("NoRoom", why)));
        shown = scene;
        status = reporter.status(scene, ledger.state(), lineup, trouble);
    }
}

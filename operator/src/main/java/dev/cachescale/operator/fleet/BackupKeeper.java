package dev.cachescale.operator.fleet;

import static dev.cachescale.operator.fleet.Nanos.SECOND;

import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.PartitionView;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.operator.plan.balance.Assignment;
import dev.cachescale.operator.plan.balance.BackupPlan;
import dev.cachescale.operator.plan.balance.Backups;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Route;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Turns backups on and off, and builds and drops them between plans of moves. */
final class BackupKeeper {
    private static final long RETRY = 3 * SECOND;

    /** A fleet that has evicted and is still this full counts as evicting, even if nobody writes to it just now. */
    private static final double FULL = 0.9;

    private final Meter meter;
    private final Transfers transfers;
    private final Journal journal;
    private long plannedFor;
    private long plannedAt = Nanos.LONG_AGO;
    private boolean done = true;
    private boolean announced;
    private @Nullable String refused;
    private @Nullable String held;

    BackupKeeper(Meter meter, Transfers transfers, Journal journal) {
        this.meter = meter;
        this.transfers = transfers;
        this.journal = journal;
    }

    /**
     * Follows {@code spec.backups}. Nodes that keep half their memory for backups evict what does not fit the other
     * half, so backups come on only once the data fits, in a fleet that is evicting anyway, or if the spec lets a shrink
     * evict.
     *
     * @param settled whether the fleet has its nodes, and they their partitions
     */
    void followSpec(Scene scene, Draft draft, boolean settled) {
        boolean wanted = scene.spec().main().settings().backups() > 0;
        String before = refused;
        refused = null;
        if (wanted == draft.progress().backups() || scene.spec().paused()) {
            return;
        }
        if (wanted && draft.formed()) {
            if (!settled) {
                return;
            }
            Optional<String> overfull = overfull(scene, draft);
            if (overfull.isPresent()) {
                refused = before == null ? overfull.get() : before;
                journal.warn("Held", refused);
                return;
            }
        }
        draft.progress(draft.progress().withBackups(wanted));
        done = false;
        plannedAt = Nanos.LONG_AGO;
    }

    /** Called while no move is open or planned. */
    void step(Scene scene, Draft draft, Lineup lineup) {
        int bare = 0;
        int building = 0;
        for (int p = 0; p < draft.partitions(); p++) {
            List<Backup> backups = draft.route(p).backups();
            bare += backups.isEmpty() ? 1 : 0;
            for (Backup backup : backups) {
                building += backup.inSync() ? 0 : 1;
            }
        }
        if (!draft.progress().backups() && bare == draft.partitions()) {
            done = true;
            held = null;
            return;
        }
        boolean changed = draft.tableChanged() || plannedFor != draft.base().version();
        done &= !changed;
        long every = done && held == null ? scene.spec().window().toNanos() : done ? RETRY : SECOND / 4;
        boolean due = (changed && building == 0) || scene.now() - plannedAt >= every;
        if (!due
                || !transfers.mayOpen(scene.now())
                || draft.anyIn(Member.State.FENCED)
                || draft.holders().isEmpty()
                || !meter.fresh(scene, draft)) {
            return;
        }
        Map<String, Role> roles = new HashMap<>();
        draft.holders().stream()
                .filter(member -> member.state() == Member.State.LEAVING)
                .forEach(member -> roles.put(member.id(), Role.MUST_LEAVE));
        boolean nodeMissing = lineup.lacking() || !draft.holders().stream().allMatch(scene.contacts()::answers);
        BackupPlan plan =
                Backups.plan(meter.snapshot(scene, draft, roles, scene.spec().window()), nodeMissing);
        plannedFor = draft.base().version();
        plannedAt = scene.now();
        if (plan.held().isPresent() && held == null && !nodeMissing) {
            journal.warn("Held", plan.held().get());
        }
        held = nodeMissing ? null : plan.held().orElse(null);
        boolean awaitsNode = nodeMissing && plan.held().isPresent();
        boolean frozen = scene.spec().paused() && bare == 0 && roles.isEmpty();
        done = (plan.isEmpty() || frozen) && building == 0 && !awaitsNode;
        if (done) {
            if (announced) {
                transfers.allWell();
            }
            announced = false;
        } else if (!plan.isEmpty() && !frozen) {
            apply(scene, draft, nodeMissing ? withinFreeMemory(draft, plan) : plan);
        }
    }

    /** Called in place of {@link #step} while nodes evict down to a size at which the backups fit. */
    void awaitRoom() {
        done = false;
        held = null;
    }

    /** Whether the last plan was for the present table, and left nothing to do. */
    boolean done() {
        return done;
    }

    Optional<Cause> trouble() {
        return Optional.ofNullable(refused == null ? held : refused).map(why -> new Cause("NoRoomForBackups", why));
    }

    /** Whether every partition has the backup that the spec asks for. */
    static boolean complete(FleetSpec spec, FleetState state) {
        boolean wanted = spec.main().settings().backups() > 0;
        return wanted == state.progress().backups()
                && (!wanted
                        || state.table().routes().stream()
                                .allMatch(route -> route.backups().stream().anyMatch(Backup::inSync)));
    }

    private void apply(Scene scene, Draft draft, BackupPlan plan) {
        for (Assignment drop : plan.drop()) {
            draft.dropBackups(drop.partition(), backup -> backup.node().equals(drop.node()));
        }
        Map<String, Integer> building = new HashMap<>();
        for (int p = 0; p < draft.partitions(); p++) {
            if (!draft.route(p).backups().stream().allMatch(Backup::inSync)) {
                building.merge(draft.route(p).owner(), 1, Integer::sum);
            }
        }
        long admission = draft.lastAdmission();
        for (Assignment add : plan.add()) {
            Route route = draft.route(add.partition());
            if (building.getOrDefault(route.owner(), 0) < Mover.BATCH
                    && route.backupOn(add.node()).isEmpty()
                    && ready(scene, draft.member(route.owner()), Math.max(admission, route.epoch()))
                    && ready(scene, draft.member(add.node()), admission)) {
                List<Backup> backups = new ArrayList<>(route.backups());
                backups.add(new Backup(add.node(), draft.version(), false));
                draft.route(add.partition(), route.withBackups(backups));
                building.merge(route.owner(), 1, Integer::sum);
            }
        }
        if (!announced && draft.tableChanged()) {
            announced = true;
            draft.then(() -> journal.note("Backups", plan.reason()));
        }
    }

    /**
     * Leaves out the new backups that their nodes' own reports have no room for. The sizes of a silent node's partitions
     * are out of date, so a plan may see room where their backups have grown.
     */
    private BackupPlan withinFreeMemory(Draft draft, BackupPlan plan) {
        Map<String, Long> free = new HashMap<>();
        draft.holders()
                .forEach(member -> meter.usage(member.id())
                        .ifPresent(usage -> free.put(member.id(), usage.maxMemory() - usage.usedMemory())));
        for (int p = 0; p < draft.partitions(); p++) {
            for (Backup backup : draft.route(p).backups()) {
                free.merge(
                        backup.node(), backup.inSync() ? 0 : -meter.partition(p).bytes(), Long::sum);
            }
        }
        List<Assignment> add = new ArrayList<>();
        for (Assignment each : plan.add()) {
            if (free.merge(each.node(), -meter.partition(each.partition()).bytes(), Long::sum) >= 0) {
                add.add(each);
            }
        }
        return new BackupPlan(add, plan.drop(), plan.reason(), plan.held());
    }

    private static boolean ready(Scene scene, Member member, long version) {
        Contact contact = scene.contacts().of(member.name());
        var settings = contact == null ? null : contact.settings();
        return scene.informed(member, version) && settings != null && settings.backups() > 0;
    }

    private Optional<String> overfull(Scene scene, Draft draft) {
        Snapshot fleet = meter.snapshot(scene, draft, Map.of(), scene.spec().window());
        Map<String, Long> owned = new HashMap<>();
        for (PartitionView partition : fleet.partitions()) {
            owned.merge(partition.route().owner(), partition.bytes(), Long::sum);
        }
        boolean full =
                fleet.storedBytes() >= FULL * Arrays.stream(fleet.rooms()).sum();
        if (scene.spec().shrinkEvicts()
                || fleet.nodes().stream().anyMatch(NodeView::evicting)
                || (full && meter.hasEvicted(draft))) {
            return Optional.empty();
        }
        return fleet.nodes().stream()
                .filter(node -> owned.getOrDefault(node.id(), 0L)
                        > scene.spec().storage(true).room(node.capacity()))
                .findFirst()
                .map(node -> "cannot turn backups on: they need half of each node's memory, and " + node.name()
                        + " has " + Words.bytes(owned.getOrDefault(node.id(), 0L)) + " in "
                        + Words.bytes((double) node.capacity().memory())
                        + "; " + Fit.remedy(fleet.storage(), "spec.nodes"));
    }
}

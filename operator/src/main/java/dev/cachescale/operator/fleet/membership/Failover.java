package dev.cachescale.operator.fleet.membership;

import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.observe.RateTracker;
import dev.cachescale.operator.fleet.observe.Snapshots;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.state.StateBuilder;
import dev.cachescale.operator.plan.Assignment;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.balance.OwnerAssigner;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * Removes the members that are out (see {@link Fencing}), and in the same table gives their partitions new owners: the
 * node of a backup that is in sync, or else a node that starts the partition empty.
 */
public final class Failover {
    private final RateTracker rates;
    private final EventRecorder events;

    public Failover(RateTracker rates, EventRecorder events) {
        this.rates = rates;
        this.events = events;
    }

    /**
     * Fails over the members that are out. A member that is an end of an open move waits until the move is closed,
     * because until then its partition's owner is uncertain.
     */
    public void step(ObservedState observed, StateBuilder builder, Set<String> out) {
        if (out.isEmpty() || builder.dataMembers().isEmpty()) {
            return;
        }
        Set<String> removable = new HashSet<>(out);
        for (Move move : builder.moves()) {
            removable.remove(move.source());
            removable.remove(move.target());
        }
        if (removable.isEmpty()) {
            return;
        }
        int promoted = 0;
        Set<Integer> orphans = new HashSet<>();
        for (int p = 0; p < builder.partitions(); p++) {
            builder.dropBackups(p, backup -> removable.contains(backup.node()));
            if (removable.contains(builder.route(p).owner())) {
                Optional<Backup> backupToPromote = backupToPromote(observed, builder, builder.route(p));
                if (backupToPromote.isPresent()) {
                    builder.route(p, Route.promote(backupToPromote.get(), builder.version()));
                    promoted++;
                } else {
                    orphans.add(p);
                }
            }
        }
        restartEmpty(observed, builder, orphans);
        Set<String> names = new TreeSet<>();
        for (String id : removable) {
            names.add(builder.member(id).name());
            builder.remove(id);
        }
        String message = "removed " + String.join(", ", names) + ": " + Humanize.count(promoted, "partition")
                + " went to backups, and " + orphans.size() + " restarted empty";
        rates.requestLoadsAt(builder.version());
        builder.afterStore(() -> {
            events.count(EventRecorder.Count.PARTITIONS_LOST, orphans.size());
            events.warn("FailedOver", message);
        });
    }

    /**
     * Prefers a backup whose node answers. One on a silent node still beats none: if that node is lost, it fails over
     * too.
     */
    private static Optional<Backup> backupToPromote(ObservedState observed, StateBuilder builder, Route route) {
        return route.backups().stream()
                .filter(backup -> backup.inSync() && !builder.fenced(backup.node()))
                .max(Comparator.comparing(backup -> observed.sessions().responsive(builder.member(backup.node()))));
    }

    private void restartEmpty(ObservedState observed, StateBuilder builder, Set<Integer> orphans) {
        if (orphans.isEmpty()) {
            return;
        }
        Snapshot all = Snapshots.of(rates, observed, builder);
        var healthy = all.nodes().stream()
                .filter(node -> {
                    Member member = builder.member(node.id());
                    return member.state() == Member.State.ACTIVE
                            && observed.sessions().responsive(member);
                })
                .toList();
        for (Assignment assignment : OwnerAssigner.adopt(healthy.isEmpty() ? all : all.withNodes(healthy))) {
            if (orphans.contains(assignment.partition())) {
                builder.route(assignment.partition(), new Route(assignment.node(), builder.version(), List.of()));
            }
        }
    }
}

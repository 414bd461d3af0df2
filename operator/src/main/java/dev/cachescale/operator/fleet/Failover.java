package dev.cachescale.operator.fleet;

import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Words;
import dev.cachescale.operator.plan.balance.Assignment;
import dev.cachescale.operator.plan.balance.Owners;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Removes the members that are out, and in the same table gives their partitions new owners. */
final class Failover {
    private final Meter meter;
    private final Journal journal;

    Failover(Meter meter, Journal journal) {
        this.meter = meter;
        this.journal = journal;
    }

    void step(Scene scene, Draft draft, Set<String> out) {
        if (out.isEmpty() || draft.holders().isEmpty()) {
            return;
        }
        Set<String> gone = new HashSet<>(out);
        for (Move move : draft.moves()) {
            gone.remove(move.source());
            gone.remove(move.target());
        }
        if (gone.isEmpty()) {
            return;
        }
        int promoted = 0;
        Set<Integer> orphans = new HashSet<>();
        for (int p = 0; p < draft.partitions(); p++) {
            draft.dropBackups(p, backup -> gone.contains(backup.node()));
            if (gone.contains(draft.route(p).owner())) {
                Optional<Backup> heir = heir(scene, draft, draft.route(p));
                if (heir.isPresent()) {
                    draft.route(p, Route.promote(heir.get(), draft.version()));
                    promoted++;
                } else {
                    orphans.add(p);
                }
            }
        }
        restartEmpty(scene, draft, orphans);
        Set<String> names = new TreeSet<>();
        for (String id : gone) {
            names.add(draft.member(id).name());
            draft.remove(id);
        }
        String message = "removed " + String.join(", ", names) + ": " + Words.count(promoted, "partition")
                + " went to backups, and " + orphans.size() + " restarted empty";
        meter.refreshAt(draft.version());
        draft.then(() -> {
            journal.count(Journal.Count.PARTITIONS_LOST, orphans.size());
            journal.warn("FailedOver", message);
        });
    }

    /** A backup on a silent node is still better than none: if that node is lost too, it is fenced in its turn. */
    private static Optional<Backup> heir(Scene scene, Draft draft, Route route) {
        return route.backups().stream()
                .filter(backup -> backup.inSync() && !draft.fenced(backup.node()))
                .max(Comparator.comparing(backup -> scene.contacts().answers(draft.member(backup.node()))));
    }

    private void restartEmpty(Scene scene, Draft draft, Set<Integer> orphans) {
        if (orphans.isEmpty()) {
            return;
        }
        Snapshot all = meter.snapshot(scene, draft, Map.of(), scene.spec().window());
        var fit = all.nodes().stream()
                .filter(node -> {
                    Member member = draft.member(node.id());
                    return member.state() == Member.State.ACTIVE
                            && scene.contacts().answers(member);
                })
                .toList();
        for (Assignment assignment : Owners.adopt(fit.isEmpty() ? all : all.withNodes(fit))) {
            if (orphans.contains(assignment.partition())) {
                draft.route(assignment.partition(), new Route(assignment.node(), draft.version(), List.of()));
            }
        }
    }
}

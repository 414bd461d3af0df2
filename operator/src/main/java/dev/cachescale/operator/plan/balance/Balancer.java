package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import dev.cachescale.operator.plan.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Plans the moves that empty leaving nodes, give joining nodes their share and relieve busy ones.
 *
 * <p>Both strategies run the same steps on a {@link Layout}, and differ only in their {@link Goal}. Leaving nodes are
 * emptied first. Then, only if some node is outside the tolerance, the {@link GreedyPass} fills those that have joined
 * and the {@link Refinement} evens out the rest. That second part is kept only if it clearly helps.
 */
public final class Balancer {
    private static final int NAMES_SHOWN = 3;
    private static final double DETOURS = 0.1;

    private Balancer() {}

    /** A scale-in that does not fit is held: its nodes are planned for as if they stayed. */
    public static BalancePlan plan(BalancePolicy policy, Snapshot fleet) {
        Map<String, Integer> live = fleet.indexById();
        if (live.isEmpty()
                || fleet.partitions().isEmpty()
                || !fleet.partitions().stream()
                        .allMatch(
                                partition -> live.containsKey(partition.route().owner()))) {
            return new BalancePlan(List.of(), "waiting for every partition to have a live owner", Optional.empty());
        }
        boolean shrinking = fleet.nodes().stream().anyMatch(node -> node.role() == Role.LEAVING);
        if (fleet.nodes().stream().noneMatch(NodeView::staying)) {
            String held = "cannot empty " + leavers(fleet) + ": no node would remain; wait for a new one to start";
            return shrinking
                    ? withoutShrinking(policy, fleet, held)
                    : new BalancePlan(List.of(), held, Optional.of(held));
        }
        Layout layout = new Layout(policy, fleet, false);
        boolean emptied = new Drain(layout).run();
        if (shrinking && !(emptied && fleet.storedBytes() <= stayingRoom(fleet) * (1 + Storage.PLANNED_OVERDRAFT))) {
            return withoutShrinking(policy, fleet, doesNotFit(fleet));
        }

        List<String> causes = new ArrayList<>();
        if (!layout.moves().isEmpty()) {
            causes.add("emptying " + leavers(fleet));
            new Refinement(layout, p -> layout.owner(p) != layout.origin(p)).run();
        }
        Imbalance imbalance = Imbalance.of(layout);
        if (emptied && rebalance(layout, imbalance)) {
            causes.add(imbalance.cause());
        }
        Optional<String> held = emptied ? Optional.empty() : Optional.of(doesNotFit(fleet));
        if (!causes.isEmpty() || !emptied) {
            return planOf(layout, causes, held);
        }
        if (imbalance.overloaded() && fleet.storage().evicts()) {
            Layout crowded = new Layout(policy, fleet, true);
            if (crowded.room().trading() > layout.room().trading() && rebalance(crowded, imbalance)) {
                return planOf(crowded, List.of(imbalance.cause()), held);
            }
        }
        return new BalancePlan(
                List.of(), imbalance.tolerable() ? "balanced" : "as balanced as moving partitions can make it", held);
    }

    private static boolean rebalance(Layout layout, Imbalance before) {
        if (before.tolerable()) {
            return false;
        }
        int[] start = layout.owners();
        if (before.starved()) {
            fillJoiners(layout, start);
        } else {
            new Refinement(layout, partition -> true).run();
        }
        if (before.curedBy(Imbalance.of(layout), layout.goal().tolerance())) {
            return true;
        }
        layout.restore(start);
        return false;
    }

    /** Giants first usually moves the fewest bytes. If it sends many between old nodes, the plain pass gets a try. */
    private static void fillJoiners(Layout layout, int[] start) {
        GreedyPass pass = new GreedyPass(layout);
        boolean seated = pass.seatGiants();
        pass.run();
        Refinement refinement = new Refinement(layout, partition -> true);
        refinement.run();
        long moved = layout.movedBytes(node -> true);
        if (seated && refinement.wasQuick() && layout.movedBytes(layout::gives) > DETOURS * moved) {
            int[] first = layout.owners();
            layout.restore(start);
            new GreedyPass(layout).run();
            new Refinement(layout, partition -> true).run();
            if (layout.movedBytes(node -> true) > moved) {
                layout.restore(first);
            }
        }
    }

    private static BalancePlan withoutShrinking(BalancePolicy policy, Snapshot fleet, String held) {
        List<NodeView> nodes = fleet.nodes().stream()
                .map(node -> node.role() == Role.LEAVING ? node.as(Role.STAYING) : node)
                .toList();
        BalancePlan rest = plan(policy, fleet.withNodes(nodes));
        return new BalancePlan(rest.moves(), rest.moves().isEmpty() ? held : rest.reason(), Optional.of(held));
    }

    private static BalancePlan planOf(Layout layout, List<String> causes, Optional<String> held) {
        List<PlannedMove> moves = layout.moves();
        if (moves.isEmpty()) {
            return new BalancePlan(moves, held.orElse("balanced"), held);
        }
        long bytes = moves.stream().mapToLong(PlannedMove::bytes).sum();
        String reason = "moving " + Words.count(moves.size(), "partition") + " (" + Words.bytes(bytes) + "): "
                + String.join(", and ", causes);
        return new BalancePlan(moves, reason, held);
    }

    private static long stayingRoom(Snapshot fleet) {
        return Arrays.stream(fleet.rooms()).sum();
    }

    private static String doesNotFit(Snapshot fleet) {
        Fit fit = new Fit(fleet.storage(), fleet.storedBytes(), stayingRoom(fleet), false);
        if (fleet.nodes().stream().noneMatch(node -> node.role() == Role.LEAVING)) {
            return "cannot empty " + leavers(fleet) + ": " + fit.shortage()
                    + "; raise spec.nodes or spec.capacity.memory";
        }
        long staying = fleet.nodes().stream().filter(NodeView::staying).count();
        return "cannot shrink to " + Words.count(staying, "node") + ": " + fit.shortage() + "; "
                + Fit.remedy(fleet.storage(), "spec.nodes");
    }

    private static String leavers(Snapshot fleet) {
        List<NodeView> leaving =
                fleet.nodes().stream().filter(node -> !node.staying()).toList();
        return leaving.size() > NAMES_SHOWN
                ? Words.count(leaving.size(), "node")
                : leaving.stream().map(NodeView::name).collect(Collectors.joining(", "));
    }
}

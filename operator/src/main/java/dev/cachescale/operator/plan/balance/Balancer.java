package dev.cachescale.operator.plan.balance;

import dev.cachescale.operator.plan.Fit;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.NodeView.Role;
import dev.cachescale.operator.plan.Snapshot;
import dev.cachescale.operator.plan.Storage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Plans the moves that empty leaving nodes, give joining nodes their share and relieve busy ones.
 *
 * <p>Both strategies run the same steps on a {@link FleetModel}, and differ only in their {@link Goal}. Leaving nodes
 * are emptied first. Then, only if some node is outside the tolerance, the {@link GreedyPass} fills those that have
 * joined and the {@link LocalSearch} evens out the rest. That second part is kept only if it clearly helps.
 */
public final class Balancer {
    private static final int NAMES_SHOWN = 3;
    private static final double MAX_MOVED_BETWEEN_OLD_NODES = 0.1;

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
        FleetModel model = new FleetModel(policy, fleet, false);
        if (!shrinking && fleet.needsTightFill() && TightFill.run(model)) {
            return planOf(model, List.of("emptying " + leavers(fleet)), Optional.empty());
        }
        boolean emptied = new Drain(model).run();
        if (shrinking && !(emptied && fleet.storedBytes() <= stayingRoom(fleet) * (1 + Storage.PLANNED_OVERDRAFT))) {
            return withoutShrinking(policy, fleet, doesNotFit(fleet));
        }

        List<String> causes = new ArrayList<>();
        if (!model.moves().isEmpty()) {
            causes.add("emptying " + leavers(fleet));
            new LocalSearch(model, p -> model.owner(p) != model.origin(p)).run();
        }
        Imbalance imbalance = Imbalance.of(model);
        if (emptied && rebalance(model, imbalance)) {
            causes.add(imbalance.cause());
        }
        Optional<String> held = emptied ? Optional.empty() : Optional.of(doesNotFit(fleet));
        if (!causes.isEmpty() || !emptied) {
            return planOf(model, causes, held);
        }
        if (imbalance.overloaded() && fleet.storage().evicts()) {
            FleetModel trading = new FleetModel(policy, fleet, true);
            if (trading.memory().trading() > model.memory().trading() && rebalance(trading, imbalance)) {
                return planOf(trading, List.of(imbalance.cause()), held);
            }
        }
        return new BalancePlan(
                List.of(), imbalance.tolerable() ? "balanced" : "as balanced as moving partitions can make it", held);
    }

    private static boolean rebalance(FleetModel model, Imbalance before) {
        if (before.tolerable() || model.fleet().tightlyMixed()) {
            return false;
        }
        int[] start = model.owners();
        if (before.underloaded()) {
            fillJoiners(model, start);
        } else {
            new LocalSearch(model, partition -> true).run();
        }
        if (before.clearlyImprovedBy(Imbalance.of(model), model.goal().tolerance())) {
            return true;
        }
        model.restore(start);
        return false;
    }

    /**
     * Fills underloaded nodes. Placing oversized partitions first usually moves the fewest bytes; if that sends many
     * bytes between old nodes, the plain pass is tried too, and the cheaper result is kept.
     */
    private static void fillJoiners(FleetModel model, int[] start) {
        GreedyPass pass = new GreedyPass(model);
        boolean placedOversized = pass.placeOversized();
        pass.run();
        LocalSearch search = new LocalSearch(model, partition -> true);
        search.run();
        long moved = model.movedBytes(node -> true);
        if (placedOversized
                && search.wasQuick()
                && model.movedBytes(model::gives) > MAX_MOVED_BETWEEN_OLD_NODES * moved) {
            int[] first = model.owners();
            model.restore(start);
            new GreedyPass(model).run();
            new LocalSearch(model, partition -> true).run();
            if (model.movedBytes(node -> true) > moved) {
                model.restore(first);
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

    private static BalancePlan planOf(FleetModel model, List<String> causes, Optional<String> held) {
        List<PlannedMove> moves = model.moves();
        if (moves.isEmpty()) {
            return new BalancePlan(moves, held.orElse("balanced"), held);
        }
        long bytes = moves.stream().mapToLong(PlannedMove::bytes).sum();
        String reason = "moving " + Humanize.count(moves.size(), "partition") + " (" + Humanize.bytes(bytes) + "): "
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
        return "cannot shrink to " + Humanize.count(staying, "node") + ": " + fit.shortage() + "; "
                + Fit.remedy(fleet.storage(), "spec.nodes");
    }

    private static String leavers(Snapshot fleet) {
        List<NodeView> leaving =
                fleet.nodes().stream().filter(node -> !node.staying()).toList();
        return leaving.size() > NAMES_SHOWN
                ? Humanize.count(leaving.size(), "node")
                : leaving.stream().map(NodeView::name).collect(Collectors.joining(", "));
    }
}

package dev.cachescale.operator.plan.place;

import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Chooses the nodes that leave when a pool shrinks. */
public final class ScaleInSelector {
    private ScaleInSelector() {}

    /**
     * The staying nodes of the pool that are cheapest to empty, as long as sites stay even and backups keep a second
     * host. Fewer than {@code count} if the pool has fewer.
     *
     * @param gather whether freeing a host comes before cost, as under {@code Consolidate}
     */
    public static List<NodeView> choose(Snapshot fleet, String pool, int count, boolean gather) {
        Map<String, Long> held = fleet.bytesByNode();
        List<NodeView> remaining =
                new ArrayList<>(fleet.nodes().stream().filter(NodeView::staying).toList());
        List<NodeView> chosen = new ArrayList<>();
        while (chosen.size() < count) {
            List<NodeView> candidates =
                    remaining.stream().filter(node -> node.pool().equals(pool)).toList();
            if (candidates.isEmpty()) {
                break;
            }
            Map<String, Integer> inSite = countBy(candidates, NodeView::site);
            Map<String, Integer> onHost = countBy(remaining, NodeView::host);
            boolean lastTwoHosts = fleet.storage().backups() && onHost.size() == 2;
            Function<NodeView, Integer> neighbours = node -> onHost.getOrDefault(node.host(), 0);
            NodeView cheapest = candidates.stream()
                    .min(Comparator.<NodeView>comparingInt(node -> -inSite.getOrDefault(node.site(), 0))
                            .thenComparingInt(node -> lastTwoHosts ? -neighbours.apply(node) : 0)
                            .thenComparingInt(node -> gather ? neighbours.apply(node) : 0)
                            .thenComparingLong(node -> held.getOrDefault(node.id(), 0L))
                            .thenComparingInt(node -> -neighbours.apply(node))
                            .thenComparingDouble(ScaleInSelector::traffic)
                            .thenComparing(NodeView::name, Comparator.reverseOrder()))
                    .orElseThrow();
            chosen.add(cheapest);
            remaining.remove(cheapest);
        }
        return chosen;
    }

    private static double traffic(NodeView node) {
        NodeLoad load = node.load();
        return load == null ? 0 : load.traffic();
    }

    private static Map<String, Integer> countBy(List<NodeView> nodes, Function<NodeView, String> key) {
        return nodes.stream().collect(Collectors.toMap(key, node -> 1, Integer::sum));
    }
}

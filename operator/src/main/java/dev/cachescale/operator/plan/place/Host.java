package dev.cachescale.operator.plan.place;

import dev.cachescale.operator.plan.NodeLoad;
import dev.cachescale.operator.plan.NodeView;
import dev.cachescale.operator.plan.Snapshot;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * A host with the fleet's nodes on it. Kubernetes does not tell a host's bandwidth, so the highest {@code
 * capacity.network} among its nodes is taken as what its link carries.
 */
record Host(HostView view, List<NodeView> nodes, HostView.Requests free) {

    /** In order of name. */
    static List<Host> all(Snapshot fleet, List<HostView> hosts) {
        Map<String, List<NodeView>> byHost =
                fleet.nodes().stream().filter(NodeView::staying).collect(Collectors.groupingBy(NodeView::host));
        return hosts.stream()
                .sorted(Comparator.comparing(HostView::name))
                .map(view -> new Host(view, byHost.getOrDefault(view.name(), List.of()), view.free()))
                .toList();
    }

    String name() {
        return view.name();
    }

    boolean used() {
        return !nodes.isEmpty();
    }

    long memory() {
        return nodes.stream().mapToLong(node -> node.capacity().memory()).sum();
    }

    /** Whether the Kubernetes scheduler would start a pod of the pool here. */
    boolean takes(String pool, HostView.Requests pod) {
        return view.pools().contains(pool) && pod.memory() <= free.memory() && pod.cpu() <= free.cpu();
    }

    Host with(NodeView node, HostView.Requests pod) {
        List<NodeView> more = new ArrayList<>(nodes);
        more.add(node);
        return new Host(view, more, new HostView.Requests(free.memory() - pod.memory(), free.cpu() - pod.cpu()));
    }

    /** The share in use of its link, or of the CPU that other pods have not requested, whichever is higher. */
    double pressure() {
        return Math.max(networkUse(), cpuUse());
    }

    double networkUse() {
        long link = nodes.stream()
                .mapToLong(node -> node.capacity().network())
                .max()
                .orElse(1);
        return nodes.stream().mapToDouble(node -> load(node).traffic()).sum() / link;
    }

    double cpuUse() {
        double ours = nodes.stream().mapToDouble(node -> load(node).cpu()).sum();
        return ours / Math.max(view.cpu() - view.otherCpu(), 0.01);
    }

    private static NodeLoad load(NodeView node) {
        NodeLoad load = node.load();
        return load == null ? NodeLoad.IDLE : load;
    }
}

package dev.cachescale.operator.plan.place;

import java.util.Set;

/**
 * A host, as the scheduler sees it.
 *
 * @param cpu allocatable cores
 * @param otherCpu the cores that pods outside this fleet request
 * @param free what no pod has requested yet
 * @param pools the pools whose pods may start here, given cordons, taints and their podTemplate
 */
public record HostView(String name, String site, double cpu, double otherCpu, Requests free, Set<String> pools) {
    public HostView {
        pools = Set.copyOf(pools);
    }

    /** Bytes and cores, as a pod requests them. */
    public record Requests(long memory, double cpu) {}
}

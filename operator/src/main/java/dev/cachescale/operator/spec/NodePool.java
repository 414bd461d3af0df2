package dev.cachescale.operator.spec;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.Capacity;
import dev.cachescale.crds.PodTemplate;
import dev.cachescale.crds.Topology;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One pool of a spec, the default one and the extra ones alike.
 *
 * @param name as the loop knows it: {@link FleetSpec.Pool#MAIN} for the default pool
 */
public record NodePool(
        CacheClusterSpec spec,
        String name,
        int nodes,
        Capacity capacity,
        @Nullable PodTemplate template) {
    private static final double DEFAULT_CPU_REQUEST = 0.1;
    private static final ObjectMapper SORTED =
            JsonMapper.builder().enable(JsonNodeFeature.WRITE_PROPERTIES_SORTED).build();

    /** The default pool first. */
    public static List<NodePool> all(CacheClusterSpec spec) {
        List<NodePool> pools = new ArrayList<>();
        pools.add(new NodePool(spec, FleetSpec.Pool.MAIN, spec.nodes(), spec.capacity(), spec.podTemplate()));
        for (var pool : spec.pools()) {
            PodTemplate template = pool.podTemplate() == null ? spec.podTemplate() : pool.podTemplate();
            pools.add(new NodePool(spec, pool.name(), pool.nodes(), pool.capacity(), template));
        }
        return pools;
    }

    public static NodePool of(CacheClusterSpec spec, String name) {
        return all(spec).stream()
                .filter(pool -> pool.name.equals(name))
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("the spec no longer has the pool " + name));
    }

    /**
     * The pool that the loop wants a node of. While a smaller capacity is held, that has more memory than the spec says.
     *
     * @throws IllegalStateException if the loop planned by another spec
     */
    public static NodePool planned(CacheClusterSpec spec, FleetSpec.Pool wanted, String operatorImage) {
        NodePool pool = of(spec, wanted.name()).withMemory(wanted.template().memory());
        if (!pool.revision(operatorImage).equals(wanted.revision())) {
            throw new IllegalStateException("the spec has changed since this node was planned");
        }
        return pool;
    }

    NodePool withMemory(long memory) {
        return new NodePool(spec, name, nodes, capacity.withMemory(memory), template);
    }

    /** The variables that follow from the spec. A platform adds identity, credentials and addresses. */
    public Map<String, String> environment() {
        Map<String, String> environment = new TreeMap<>(NodeRuntime.environment());
        environment.put(NodeEnvironment.MEMORY, Long.toString(capacity.memoryBytes()));
        environment.put(NodeEnvironment.PARTITIONS, Integer.toString(spec.partitions()));
        environment.put(NodeEnvironment.SHARDS, Integer.toString(capacity.shards()));
        if (spec.spatial() != null) {
            environment.put(
                    SpatialSettings.VARIABLE,
                    SpatialSpecs.settings(spec.spatial()).encode());
        }
        return environment;
    }

    public double cpuRequest() {
        return capacity.cpu() == null ? DEFAULT_CPU_REQUEST : capacity.cores();
    }

    public String image(String operatorImage) {
        return spec.image().isEmpty() ? operatorImage : spec.image();
    }

    public String siteLabel() {
        return spec.topology() == null ? Topology.ZONE : spec.topology().key();
    }

    /**
     * A hash of all that a running node cannot change. It covers what the user asked for, not the pod that we make of
     * it, so a new operator that builds pods differently replaces none. For the same reason, a new input may enter the
     * hash only when it differs from its default.
     */
    public String revision(String operatorImage) {
        ObjectNode inputs = SORTED.createObjectNode()
                .put("image", image(operatorImage))
                .put("memory", capacity.memoryBytes())
                .put("milliCpu", Math.round(cpuRequest() * 1000));
        if (spec.tls() != null) {
            inputs.put("tls", spec.tls().secretName());
        }
        if (spec.spatial() != null) {
            inputs.put("spatial", SpatialSpecs.settings(spec.spatial()).encode());
            inputs.put("spatialSecret", spec.spatial().source().secretName());
        }
        if (!siteLabel().equals(Topology.ZONE)) {
            inputs.put("siteLabel", siteLabel());
        }
        if (template != null && !SORTED.valueToTree(template).isEmpty()) {
            inputs.set("template", SORTED.valueToTree(template));
        }
        try {
            return NodeSettings.digest(SORTED.writeValueAsBytes(inputs)).substring(0, 12);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }
}

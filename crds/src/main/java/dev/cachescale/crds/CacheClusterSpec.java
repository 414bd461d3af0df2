package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import io.fabric8.kubernetes.model.annotation.SpecReplicas;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What the user asks for, with its defaults filled in by the API server or by {@link Admission}. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record CacheClusterSpec(
        @JsonPropertyDescription(
                "The number of nodes, apart from extraPools. With autoscaling, only the starting size.")
        @SpecReplicas
        @Default("3")
        @Min(1)
        @Max(MAX_NODES)
        int nodes,

        @JsonPropertyDescription("The size of each node. A change replaces the nodes one at a time.") @Required
        Capacity capacity,

        @JsonPropertyDescription("Fixed groups of nodes of other sizes.")
        @Size(max = 8)
        @ValidationRule(
                value = "self.all(a, self.exists_one(b, a.name == b.name))",
                message = "each pool needs a name of its own")
        @Nullable
        List<Pool> extraPools,

        @JsonPropertyDescription(
                "The number of partitions, the unit that is measured and moved. A power of two; immutable.")
        @Default("1024")
        @Min(1)
        @Max(16384)
        @ValidationRule(
                value = "self in [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384]",
                message = "must be a power of two")
        @ValidationRule(value = "self == oldSelf", message = "is immutable; create another CacheCluster")
        int partitions,

        @JsonPropertyDescription("What a full node does with a write: evict by S3FIFO or LFUK, or refuse it (None).")
        @Default("S3FIFO")
        Eviction eviction,

        @JsonPropertyDescription(
                "Which keys may be evicted. With WithTtl a key without a TTL never is, and a node that is full of them refuses writes.")
        @Default("All")
        EvictKeys evictKeys,

        @JsonPropertyDescription(
                "What a smaller size or capacity does if the data would not fit: wait (Hold), or evict the fleet's coldest entries (Evict).")
        @Default("Hold")
        Shrink shrink,

        @JsonPropertyDescription(
                "With 1, each partition has a synchronous backup on another node, which takes half of the memory.")
        @Default("0")
        @Min(0)
        @Max(1)
        int backups,

        @JsonPropertyDescription("How partitions are shared among nodes.") @Default("{}")
        Rebalance rebalance,

        @JsonPropertyDescription("How moves give way to clients.") @Default("{}")
        Migration migration,

        @JsonPropertyDescription("Lets the operator choose the number of nodes. Off when absent.") @Nullable
        Autoscaling autoscaling,

        @JsonPropertyDescription("How nodes are laid out on hosts.") @Default("{}")
        Placement placement,

        @JsonPropertyDescription("Read-only copies of hot keys, on idle nodes and near their readers.") @Default("{}")
        HotKeys hotKeys,

        @JsonPropertyDescription("The sites that nodes run in. Off when absent.") @Nullable
        Topology topology,

        @JsonPropertyDescription("A cache of box queries over a PostGIS table. Off when absent.") @Nullable
        Spatial spatial,

        @JsonPropertyDescription("The password that clients need.") @Default("{}")
        Auth auth,

        @JsonPropertyDescription("TLS on the client, peer and control ports. Off when absent.") @Nullable
        Tls tls,

        @JsonPropertyDescription("The nodes' image. Empty: the operator's own.")
        @Default("")
        @Size(max = 512)
        @Pattern("^\\S*$")
        String image,

        @JsonPropertyDescription("Merged into each pod. The node's container is called `node`.") @Nullable
        PodTemplate podTemplate,

        @JsonPropertyDescription(
                "Stops scaling, rebalancing and updates; the fleet goes on serving. No pod is started or removed, so a lost pod"
                        + " is not replaced and a drain gets no replacement. A deleted pod is still emptied.")
        @Default("false")
        boolean paused) {

    public static final int MAX_NODES = 1000;

    public enum Eviction {
        S3FIFO,
        LFUK,
        @JsonProperty("None")
        NONE
    }

    public enum EvictKeys {
        @JsonProperty("All")
        ALL,
        @JsonProperty("WithTtl")
        WITH_TTL
    }

    public enum Shrink {
        @JsonProperty("Hold")
        HOLD,
        @JsonProperty("Evict")
        EVICT
    }

    /** A spec that release 0.1.0 stored has neither {@code evictKeys} nor {@code shrink}. */
    public CacheClusterSpec {
        evictKeys = Objects.requireNonNullElse(evictKeys, EvictKeys.ALL);
        shrink = Objects.requireNonNullElse(shrink, Shrink.HOLD);
    }

    /** The extra pools; none when the field is absent. */
    public List<Pool> pools() {
        return extraPools == null ? List.of() : extraPools;
    }
}

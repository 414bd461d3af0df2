package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.ValidationRule;
import io.fabric8.kubernetes.api.model.Quantity;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** The size of one node. */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record Capacity(
        @JsonPropertyDescription(
                "Room for entries and their index, from 32Mi to 4Ti. The pod's limit adds the runtime's share.")
        @Required
        @ValidationRule(
                value = "!quantity(string(self)).isLessThan(quantity('32Mi'))",
                message = "must be at least 32Mi (the suffix m means thousandths; mebibytes are Mi)")
        @ValidationRule(
                value = "!quantity(string(self)).isGreaterThan(quantity('4Ti'))",
                message = "must be at most 4Ti")
        Quantity memory,

        @JsonPropertyDescription("The traffic that a node can carry, in bytes a second, from 1k to 1T.")
        @Default("\"125M\"")
        @ValidationRule(
                value = "!quantity(string(self)).isLessThan(quantity('1k'))",
                message = "must be at least 1k (the suffix m means thousandths; megabytes are M)")
        @ValidationRule(value = "!quantity(string(self)).isGreaterThan(quantity('1T'))", message = "must be at most 1T")
        Quantity network,

        @JsonPropertyDescription(
                "The pod's CPU request, from 1m to 64, with one shard for each core begun. Absent: one shard, and a request of 100m.")
        @ValidationRule(value = "!quantity(string(self)).isLessThan(quantity('1m'))", message = "must be at least 1m")
        @ValidationRule(value = "!quantity(string(self)).isGreaterThan(quantity('64'))", message = "must be at most 64")
        @Nullable
        Quantity cpu,

        @JsonPropertyDescription("Makes the node pace itself to `network`, to spare its neighbours.") @Default("false")
        boolean enforceNetwork) {

    public long memoryBytes() {
        return memory.getNumericalAmount().longValue();
    }

    public Capacity withMemory(long bytes) {
        return new Capacity(new Quantity(Long.toString(bytes)), network, cpu, enforceNetwork);
    }

    public long networkBytes() {
        return network.getNumericalAmount().longValue();
    }

    /** The cores that a node may count on; without {@code cpu}, the one that its shard can use. */
    public double cores() {
        return cpu == null ? 1 : cpu.getNumericalAmount().doubleValue();
    }

    public int shards() {
        return cpu == null
                ? 1
                : cpu.getNumericalAmount().setScale(0, RoundingMode.CEILING).intValue();
    }
}

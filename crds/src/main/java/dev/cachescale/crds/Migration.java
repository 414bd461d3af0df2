package dev.cachescale.crds;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;

/** How moves give way to clients. */
public record Migration(
        @JsonPropertyDescription(
                "Moves slow down while their source or their target uses more than this share of its network.")
        @Default("80")
        @Min(1)
        @Max(100)
        int busyPercent,

        @JsonPropertyDescription(
                "The share of its network that a node always gives to its moves together, sent and received.")
        @Default("8")
        @Min(1)
        @Max(100)
        int floorPercent) {}

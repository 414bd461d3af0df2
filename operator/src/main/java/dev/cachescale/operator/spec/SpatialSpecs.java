package dev.cachescale.operator.spec;

import dev.cachescale.crds.Durations;
import dev.cachescale.crds.Spatial;
import dev.cachescale.operator.plan.spatial.Density;
import dev.cachescale.operator.plan.spatial.FocusPolicy;
import dev.cachescale.protocol.spatial.Box;
import dev.cachescale.protocol.spatial.SpatialSettings;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Maps an admitted {@code spec.spatial} to what nodes are started with, and to what the loop places foci by. */
final class SpatialSpecs {
    private SpatialSpecs() {}

    static SpatialSettings settings(Spatial spec) {
        Spatial.Source source = spec.source();
        return new SpatialSettings(
                source.table(),
                source.idColumn(),
                source.geometryColumn(),
                Objects.requireNonNullElse(source.columns(), List.of()),
                Box.of(spec.bounds()),
                spec.memoryPercent(),
                Durations.parse(spec.ttl()),
                spec.maxObjects());
    }

    /** What is left of a node's memory for keys. */
    static long keyMemory(@Nullable Spatial spec, long memory) {
        return spec == null ? memory : memory - settings(spec).share(memory);
    }

    static FocusPolicy policy(Spatial spec) {
        Box bounds = Box.of(spec.bounds());
        Spatial.Anticipated anticipated = spec.anticipated();
        Density density = switch (anticipated.density()) {
            case UNIFORM -> Density.uniform(bounds);
            case REGION -> Density.uniform(Box.of(Objects.requireNonNull(anticipated.region())));
            case GRID -> Density.ofRows(bounds, Objects.requireNonNull(anticipated.grid()));
            case DATA -> null;
        };
        return new FocusPolicy(bounds, density, anticipated.weightPercent() / 100.0);
    }
}

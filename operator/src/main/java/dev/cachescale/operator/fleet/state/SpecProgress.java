package dev.cachescale.operator.fleet.state;

import dev.cachescale.operator.fleet.model.FleetSpec;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/**
 * How far a fleet has followed its spec. It is stored, so that a new leader neither resizes the fleet nor calls it
 * unready.
 *
 * @param generation the last generation of the spec that the fleet matched; -1 before the first
 * @param specNodes {@code spec.nodes} as last seen
 * @param mainNodes the wanted size of the main pool; zero until it is known
 * @param reached the size that each pool has had, by its name. It tells a scale-in, which must not evict, from a
 *     replacement: both leave a pool with a member too many.
 * @param backups whether the nodes keep room for backups
 */
public record SpecProgress(
        long generation, int specNodes, int mainNodes, Map<String, Integer> reached, boolean backups) {
    public static final SpecProgress NONE = new SpecProgress(-1, 0, 0, Map.of(), false);

    public SpecProgress {
        reached = Collections.unmodifiableMap(new TreeMap<>(reached));
    }

    public SpecProgress withGeneration(long next) {
        return new SpecProgress(next, specNodes, mainNodes, reached, backups);
    }

    public SpecProgress withSize(int nextSpecNodes, int nextMainNodes) {
        return new SpecProgress(generation, nextSpecNodes, nextMainNodes, reached, backups);
    }

    public SpecProgress withReached(Map<String, Integer> next) {
        return new SpecProgress(generation, specNodes, mainNodes, next, backups);
    }

    public SpecProgress withBackups(boolean next) {
        return new SpecProgress(generation, specNodes, mainNodes, reached, next);
    }

    public int wanted(FleetSpec.Pool pool) {
        return pool.name().equals(FleetSpec.Pool.MAIN) ? mainNodes : pool.nodes();
    }
}

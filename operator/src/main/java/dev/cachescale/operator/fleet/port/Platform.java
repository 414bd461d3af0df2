package dev.cachescale.operator.fleet.port;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.place.HostView;
import java.util.List;

/**
 * Where one fleet's nodes run. Only the fleet's thread calls it, up to twenty times a second, so reads come from a
 * cache, which may lag. A write may block briefly; when it fails it throws, its message is shown to the user, and the
 * loop tries again later.
 */
public interface Platform {
    /**
     * Where a new instance should go. Without a host, the platform prefers one that has few of this fleet's nodes.
     *
     * @param site required unless empty
     * @param host preferred unless empty
     */
    record Placement(String site, String host) {
        public static final Placement ANYWHERE = new Placement("", "");
    }

    /** Every instance of this fleet that exists. Complete from the first call on. */
    List<Instance> instances();

    /**
     * Whether an instance that is missing from {@link #instances} is known to run no more. A pod that was deleted by
     * force may still run. When in doubt say no: its node is then fenced by waiting out its lease.
     */
    boolean confirmsEnded(String instance, String host);

    /** Empty when the platform has no hosts to choose from, or may not list them. */
    List<HostView> hosts();

    /** Starts an instance at the given revision of a pool, and returns its name. Throws if that revision is not current. */
    String start(FleetSpec.Pool pool, Placement placement);

    /** Tells an instance to stop, as SIGTERM does, and removes it once it has ended. Idempotent. */
    void stop(String instance);

    /**
     * Says whether one pod may be evicted, which it may if the other nodes have room for its data. Called once at
     * first, and then whenever the answer changes.
     */
    void allowEviction(boolean allowed);

    /** Shows a decision to the user. Never throws. */
    void announce(Decision decision);
}

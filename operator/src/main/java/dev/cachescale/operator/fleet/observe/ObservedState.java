package dev.cachescale.operator.fleet.observe;

import dev.cachescale.operator.fleet.model.FleetSpec;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.state.FleetState;
import dev.cachescale.operator.fleet.state.SpecProgress;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Versions;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one step observed.
 *
 * @param now in nanoseconds on the loop's clock
 * @param instances by name
 * @param heldNodes the number of nodes that each pool keeps while its shrink has to wait, by the pool's name
 */
public record ObservedState(
        long now,
        FleetSpec spec,
        Map<String, Instance> instances,
        NodeSessions sessions,
        Map<String, Integer> heldNodes) {
    public ObservedState(long now, FleetSpec spec, Map<String, Instance> instances, NodeSessions sessions) {
        this(now, spec, instances, sessions, Map.of());
    }

    /** The number of nodes that a pool should have now. */
    public int wanted(SpecProgress progress, String pool) {
        return heldNodes.getOrDefault(
                pool, spec.pool(pool).map(progress::wanted).orElse(0));
    }
    /** Whether neither the spec nor the platform has changed since an earlier observation. */
    public boolean sameSpecAndInstances(@Nullable ObservedState earlier) {
        return earlier != null && spec.equals(earlier.spec) && instances.equals(earlier.instances);
    }

    /** The name of the pool that a member's instance was started for. */
    public String poolName(String instance) {
        Instance found = instances.get(instance);
        return found == null ? FleetSpec.Pool.MAIN : found.pool();
    }

    /** An instance's pool; the main pool if its own was removed from the spec. */
    public FleetSpec.Pool pool(String instance) {
        return spec.pool(poolName(instance)).orElse(spec.main());
    }

    /** The settings that a node should have. Their backups follow the stored progress, which may lag the spec. */
    public NodeSettings settings(FleetState state, String instance) {
        return pool(instance).settings().withBackups(state.progress().backups() ? 1 : 0);
    }

    /** Whether a node's process is known to have ended. */
    public boolean ended(Platform platform, String id, String instance, String host) {
        Instance found = instances.get(instance);
        return sessions.replaced(id, instance)
                || (found == null ? platform.confirmsEnded(instance, host) : found.ended());
    }

    /** Whether a member is responsive, and has a table of at least this version. */
    public boolean hasTable(Member member, long version) {
        return sessions.responsive(member) && sessions.acknowledgedVersion(member.id()) >= version;
    }

    /** Whether a member has had a table and a lease, and has neither restarted nor become unreachable since. */
    public boolean serves(Member member) {
        NodeSession session = sessions.of(member.name());
        return session != null
                && session.wasLeased()
                && sessions.acknowledgedVersion(member.id()) != Versions.NONE
                && !sessions.replaced(member.id(), member.name())
                && session.silence(now) < NodeSession.UNREACHABLE_AFTER;
    }

    /** Whether a member is about to end whatever the loop does: its instance is gone, or was told to stop. */
    public boolean stopping(Member member) {
        Instance instance = instances.get(member.name());
        var report = sessions.report(member.id());
        return instance == null || instance.deleting() || (report != null && report.stopping());
    }
}

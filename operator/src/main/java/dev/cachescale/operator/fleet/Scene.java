package dev.cachescale.operator.fleet;

import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Versions;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What one step observed.
 *
 * @param now on the loop's clock
 * @param instances by name
 * @param heldNodes by pool, the number of nodes that it keeps because a shrink has to wait
 */
record Scene(
        long now, FleetSpec spec, Map<String, Instance> instances, Contacts contacts, Map<String, Integer> heldNodes) {
    Scene(long now, FleetSpec spec, Map<String, Instance> instances, Contacts contacts) {
        this(now, spec, instances, contacts, Map.of());
    }

    /** The number of nodes that a pool should have now. */
    int wanted(Progress progress, String pool) {
        return heldNodes.getOrDefault(
                pool, spec.pool(pool).map(progress::wanted).orElse(0));
    }
    /** Whether neither the spec nor the platform has changed since an earlier scene. */
    boolean sameAs(@Nullable Scene earlier) {
        return earlier != null && spec.equals(earlier.spec) && instances.equals(earlier.instances);
    }

    /** The name of the pool that a member's instance was started for. */
    String poolName(String instance) {
        Instance found = instances.get(instance);
        return found == null ? FleetSpec.Pool.MAIN : found.pool();
    }

    /** An instance's pool; the main one if that has left the spec. */
    FleetSpec.Pool pool(String instance) {
        return spec.pool(poolName(instance)).orElse(spec.main());
    }

    /** The settings that a node should have. Their backups follow the stored progress, which may lag the spec. */
    NodeSettings settings(FleetState state, String instance) {
        return pool(instance).settings().withBackups(state.progress().backups() ? 1 : 0);
    }

    /** Whether the process that a node was is known to have ended. */
    boolean ended(Platform platform, String id, String instance, String host) {
        Instance found = instances.get(instance);
        return contacts.succeeded(id, instance)
                || (found == null ? platform.confirmsEnded(instance, host) : found.ended());
    }

    /** Whether a member answers, and has a table no older than this. */
    boolean informed(Member member, long version) {
        return contacts.answers(member) && contacts.acknowledged(member.id()) >= version;
    }

    /** Whether a member has begun to serve and, for all that is known, still does. */
    boolean serves(Member member) {
        Contact contact = contacts.of(member.name());
        return contact != null
                && contact.wasLeased()
                && contacts.acknowledged(member.id()) != Versions.NONE
                && !contacts.succeeded(member.id(), member.name())
                && contact.silence(now) < Contact.UNREACHABLE_AFTER;
    }

    /** Whether a member is about to end whatever the loop does. */
    boolean stopping(Member member) {
        Instance instance = instances.get(member.name());
        var report = contacts.report(member.id());
        return instance == null || instance.deleting() || (report != null && report.stopping());
    }
}

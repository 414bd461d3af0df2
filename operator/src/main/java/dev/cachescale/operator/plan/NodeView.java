package dev.cachescale.operator.plan;

import org.jspecify.annotations.Nullable;

/**
 * A live member of the fleet.
 *
 * @param name its instance's name, for messages
 * @param pool empty for the main pool, the one that {@code spec.nodes} and the autoscaler size
 * @param host empty when unknown
 * @param site empty when unknown
 * @param load null when its reports are missing or old
 * @param hasOverdraft whether it can go over its memory to take data in. A node of release 0.1.0 evicts instead.
 */
public record NodeView(
        String id,
        String name,
        String pool,
        Capacity capacity,
        String host,
        String site,
        Role role,
        @Nullable NodeLoad load,
        boolean hasOverdraft) {

    public static final String MAIN_POOL = "";

    /** Whether a plan keeps the node or empties it, and how urgently. */
    public enum Role {
        STAYING,
        /** The fleet is shrinking. The node is emptied only if all of its data fits on the others. */
        LEAVING,
        /** Its pod is being deleted, and a replacement is on its way. It gives away what fits on the others now. */
        STOPPING,
        /**
         * Emptied even if others must evict for it: a node that is no smaller replaces it, its pod is about to end, or
         * the fleet shrinks and may evict.
         */
        MUST_LEAVE
    }

    /** A node that has the overdraft. */
    public NodeView(
            String id,
            String name,
            String pool,
            Capacity capacity,
            String host,
            String site,
            Role role,
            @Nullable NodeLoad load) {
        this(id, name, pool, capacity, host, site, role, load, true);
    }

    /** The bytes beyond its memory that plans count on. */
    public long overdraft() {
        return hasOverdraft ? (long) (capacity.memory() * Storage.PLANNED_OVERDRAFT) : 0;
    }

    public boolean staying() {
        return role == Role.STAYING;
    }

    public boolean evicting() {
        return load != null && load.evicting();
    }

    public NodeView as(Role next) {
        return new NodeView(id, name, pool, capacity, host, site, next, load, hasOverdraft);
    }

    public NodeView with(@Nullable NodeLoad measured) {
        return new NodeView(id, name, pool, capacity, host, site, role, measured, hasOverdraft);
    }
}

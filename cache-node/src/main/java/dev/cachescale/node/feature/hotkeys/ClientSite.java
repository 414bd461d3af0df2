package dev.cachescale.node.feature.hotkeys;

import org.jspecify.annotations.Nullable;

/** Where a client that picks its own nodes is, as seen from this node. It is worked out anew only after a change. */
final class ClientSite {
    private CopyDirectory.@Nullable Snapshot basis;
    private String preferred = "";

    /** The client's preferred site if the fleet knows that, or else the node's own. */
    String site = "";

    /** The links between that site and the node's. */
    int hops;

    void update(CopyDirectory.Snapshot snapshot, String preferredSite, String nodeSite) {
        if (!snapshot.equals(basis) || !preferredSite.equals(preferred)) {
            basis = snapshot;
            preferred = preferredSite;
            site = snapshot.sites.knows(preferred) ? preferred : nodeSite;
            hops = snapshot.sites.hops(site, nodeSite);
        }
    }
}

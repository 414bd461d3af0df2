package dev.cachescale.node.feature.hotkeys.policy;

import dev.cachescale.protocol.HotKeys;
import dev.cachescale.protocol.Member;

/** Runs the policies on one key's list of holders. Each only says who is useful now; the grace period removes. */
public final class Policies {
    private Policies() {}

    public static void place(HolderList holders, Candidate candidate, FleetLoad fleetLoad, HotKeys settings, long now) {
        holders.removeIf((node, at) ->
                node.equals(candidate.owner()) || !fleetLoad.nodes().containsKey(node));
        SitePolicy bySite = new SitePolicy(candidate, fleetLoad);
        for (String site : settings.placement() == HotKeys.Placement.PATH ? bySite.alongPaths() : bySite.nearest()) {
            Member holder = fleetLoad.sites().holder(candidate.demand().key(), site);
            if (holder != null && fleetLoad.nodes().containsKey(holder.id())) {
                holders.useful(holder.id(), now);
            }
        }
        LoadPolicy.place(holders, candidate, fleetLoad, now);

        // An idle copy slows each write, so a key that is now mostly written loses it without grace.
        boolean written = candidate.writes() >= 1
                && candidate.demand().total()
                        < candidate.readsLostToWrites() * holders.all().size();
        long grace = written ? 0 : settings.graceMillis() * 1_000_000;
        holders.removeIf((node, at) -> now - at > grace);
    }
}

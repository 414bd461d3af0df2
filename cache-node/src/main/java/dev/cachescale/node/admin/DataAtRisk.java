package dev.cachescale.node.admin;

import dev.cachescale.node.command.NodeView;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Route;
import java.util.List;

/**
 * The data that would be lost if the node ended now, for its log.
 *
 * @param keys in the partitions that it owns
 * @param backedUp how many of those partitions have a backup that is in sync
 */
record DataAtRisk(long keys, int partitions, int backedUp) {
    static DataAtRisk of(NodeView node) {
        List<Route> routes = node.table().routes();
        int partitions = 0;
        int backedUp = 0;
        for (int partition = 0; partition < routes.size(); partition++) {
            if (node.id().equals(node.owner(partition))) {
                partitions++;
                backedUp += routes.get(partition).backups().stream().anyMatch(Backup::inSync) ? 1 : 0;
            }
        }
        return new DataAtRisk(node.stats().keys(), partitions, backedUp);
    }

    boolean any() {
        return keys > 0 || partitions > 0;
    }

    @Override
    public String toString() {
        return keys + " keys in " + partitions + " partitions, of which " + (backedUp == 0 ? "none" : backedUp)
                + " have a backup";
    }
}

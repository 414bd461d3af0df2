package dev.cachescale.node.store;

import java.util.LinkedHashSet;
import java.util.Set;

/**
 * A store's open keyspaces of databases above 0. Each takes some heap and one of the store's table ids, so their number
 * is limited, and those without keys are closed a few at a time.
 */
final class OpenDatabases {

    /**
     * A node can use every database in so many partitions. That leaves table ids for database 0 of every partition, and
     * for tables that wait to be freed.
     */
    private static final int PARTITIONS = 2048;

    private static final int CHECKED_AT_ONCE = 64;

    /** The one that was opened or checked longest ago comes first. */
    private final Set<Keyspace> keyspaces = new LinkedHashSet<>();

    private int limit = PARTITIONS * (Databases.COUNT - 1);

    void shareAmong(int shards) {
        limit = (PARTITIONS + shards - 1) / shards * (Databases.COUNT - 1);
    }

    void add(Keyspace keyspace) {
        keyspaces.add(keyspace);
    }

    void remove(Keyspace keyspace) {
        keyspaces.remove(keyspace);
    }

    boolean anyHasKeys() {
        return keyspaces.stream().anyMatch(keyspace -> keyspace.size() > 0);
    }

    /** Whether another may be opened. */
    boolean makeRoom() {
        if (keyspaces.size() >= limit) {
            closeEmpty(true);
        }
        return keyspaces.size() < limit;
    }

    void closeUnused() {
        closeEmpty(false);
    }

    /** @param evenIfWatched closing changes every key's version, and so aborts the transactions that watch one */
    private void closeEmpty(boolean evenIfWatched) {
        for (int left = Math.min(keyspaces.size(), CHECKED_AT_ONCE); left > 0; left--) {
            Keyspace keyspace = keyspaces.iterator().next();
            keyspaces.remove(keyspace);
            if (keyspace.size() == 0 && (evenIfWatched || !keyspace.table().watched())) {
                keyspace.databases().close(keyspace);
            } else {
                keyspaces.add(keyspace);
            }
        }
    }
}

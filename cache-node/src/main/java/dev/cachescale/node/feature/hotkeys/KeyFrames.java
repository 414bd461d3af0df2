package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.peer.Link;
import dev.cachescale.protocol.FormatLevel;
import dev.cachescale.protocol.Key;

/**
 * Begins the frames that name a hot key. A key of database 0 has the frame that every release reads. Any other has a type
 * of its own, with the database in front of the same payload, so that no node can take it for a key of database 0.
 */
final class KeyFrames {

    private KeyFrames() {}

    static boolean knowsDatabases(Link link) {
        return link.tableLevel() >= FormatLevel.DATABASES_AND_COLLECTIONS;
    }

    static boolean mayName(Link link, Key key) {
        return key.database() == 0 || knowsDatabases(link);
    }

    static Buffer beginLeaseRequest(Link link, Key key, int partition, long id) {
        return key.database() == 0
                ? link.begin(FrameType.LEASE_REQUEST, partition, id)
                : link.begin(FrameType.DATABASE_LEASE_REQUEST, partition, id).putByte(key.database());
    }

    /** Only a node that asked for a lease is sent a recall, so it can read this at any level of the fleet. */
    static Buffer beginRecall(Link link, Key key, int partition, long id) {
        return key.database() == 0
                ? link.begin(FrameType.RECALL, partition, id)
                : link.begin(FrameType.DATABASE_RECALL, partition, id).putByte(key.database());
    }
}

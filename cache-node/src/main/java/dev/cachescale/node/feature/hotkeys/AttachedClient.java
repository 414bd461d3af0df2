package dev.cachescale.node.feature.hotkeys;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.session.Session;
import org.jspecify.annotations.Nullable;

/** What one connection has said with {@code CACHESCALE ATTACH}, and what has been pushed to it since. */
public final class AttachedClient {
    final Session session;
    final Buffer out;

    /** Null until it attaches. */
    @Nullable
    String site;

    long tableVersion;
    long ownersStamp;

    /** The chart that it was last sent. */
    CopyDirectory.@Nullable Snapshot told;

    /** The chart that the next two were worked out by. */
    CopyDirectory.@Nullable Snapshot locatedBy;

    /** Its site if the fleet knows that, or else the node's. */
    String countedSite = "";

    int hops;

    AttachedClient(Session session, Buffer out) {
        this.session = session;
        this.out = out;
    }

    /** Whether it finds owners and copies by itself, and is forwarded instead of redirected when it is wrong. */
    public boolean attached() {
        return site != null && session.protocol() == 3;
    }
}

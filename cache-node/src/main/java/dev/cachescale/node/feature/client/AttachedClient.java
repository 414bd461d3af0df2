package dev.cachescale.node.feature.client;

import dev.cachescale.node.context.NodeContext;
import dev.cachescale.node.feature.hotkeys.CopyRouter;
import dev.cachescale.node.session.ClientRouting;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.ClientProtocol;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A connection that has sent {@code CACHESCALE ATTACH}: what it said, and what has been pushed to it since. */
final class AttachedClient implements ClientRouting {
    private final NodeContext node;
    private final Session session;
    private final CopyRouter copies;
    private final Supplier<byte[]> fleetMap;

    private String site = "";

    // What the client is known to have.
    private long tableVersion;
    private long ownersStamp;
    private byte @Nullable [] copyMap;

    AttachedClient(NodeContext node, Session session, CopyRouter copies, Supplier<byte[]> fleetMap) {
        this.node = node;
        this.session = session;
        this.copies = copies;
        this.fleetMap = fleetMap;
    }

    void attach(String preferredSite, long knownVersion) {
        site = preferredSite;
        tableVersion = knownVersion;
    }

    @Override
    public String site() {
        return site;
    }

    @Override
    public void beforeRequest() {
        if (tableVersion < node.table().version() && session.authenticated()) {
            pushTable();
        }
    }

    @Override
    public void routed(boolean toRightNode) {
        if (!toRightNode) {
            copies.countWrongGuess();
            // A handover changes an owner before any table says so.
            if (ownersStamp != node.owners().stamp()) {
                pushTable();
            }
            session.pushes().push(1, push -> push.bulk(ClientProtocol.FORWARDED));
        }
        if ((!toRightNode || copies.readsCopiedKey()) && copyMap != copies.copyMap()) {
            copyMap = copies.copyMap();
            push(ClientProtocol.COPIES, copyMap);
        }
    }

    private void pushTable() {
        tableVersion = node.table().version();
        ownersStamp = node.owners().stamp();
        push(ClientProtocol.TABLE, fleetMap.get());
    }

    private void push(String name, byte[] content) {
        session.pushes().push(2, push -> {
            push.bulk(name);
            push.bulk(content);
        });
    }
}

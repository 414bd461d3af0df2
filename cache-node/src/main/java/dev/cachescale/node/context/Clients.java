package dev.cachescale.node.context;

import dev.cachescale.node.peer.Link;
import dev.cachescale.node.peer.Links;
import dev.cachescale.node.session.Session;
import dev.cachescale.protocol.Member;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A shard's open connections by id, and the way to any other connection of the fleet.
 *
 * <p>Each node counts its ids up from a <em>base</em>, which is a hash of the node's own random id, and each shard takes
 * every n-th. So an id belongs to the member with the nearest base below it, and nodes need no agreement. Bases are spread
 * over 2^52 numbers: two nodes that each accept a billion connections overlap with a chance of one in two million. Ids stay
 * below 2^53, which JavaScript and Lua can hold.
 */
public final class Clients {
    /** Release 0.1.0 counts from 1, and stays below this. */
    private static final long LOWEST_BASE = 1L << 40;

    private static final int BASE_BITS = 52;

    private final NodeContext node;
    private final Links links;
    private final Map<Long, Session> sessions = new LinkedHashMap<>();
    private long nextId;

    public Clients(NodeContext node, int shard, Links links) {
        this.node = node;
        this.links = links;
        nextId = base(node.id()) + shard;
    }

    /** The id for a new connection. */
    public long nextId() {
        long id = nextId;
        nextId += node.shardCount();
        return id;
    }

    public void add(Session session) {
        sessions.put(session.id(), session);
    }

    public void remove(Session session) {
        sessions.remove(session.id());
    }

    /** Null unless this shard has that connection. */
    public @Nullable Session find(long id) {
        return sessions.get(id);
    }

    /** Oldest first. Closing a connection changes it. */
    public Collection<Session> all() {
        return Collections.unmodifiableCollection(sessions.values());
    }

    /** The link to the only shard that can have a connection; null if that is this shard, or if no member can have it. */
    public @Nullable Link linkTo(long id) {
        String nearest = node.id();
        int shards = node.shardCount();
        long distance = distance(id, nearest);
        for (Member member : node.table().members()) {
            long next = distance(id, member.id());
            if (next < distance) {
                nearest = member.id();
                shards = member.shards();
                distance = next;
            }
        }
        return distance < LOWEST_BASE ? links.to(nearest, (int) (distance % shards)) : null;
    }

    private static long distance(long id, String nodeId) {
        long base = base(nodeId);
        return id < base ? Long.MAX_VALUE : id - base;
    }

    /** Part of the peer protocol: every node must compute the same. */
    private static long base(String nodeId) {
        long hash = 0;
        for (int i = 0; i < nodeId.length(); i++) {
            hash = (hash ^ (hash >>> 29) ^ nodeId.charAt(i)) * 0x9e3779b97f4a7c15L;
        }
        return LOWEST_BASE + (hash >>> (Long.SIZE - BASE_BITS));
    }
}

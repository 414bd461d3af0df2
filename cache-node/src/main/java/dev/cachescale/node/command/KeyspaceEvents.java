package dev.cachescale.node.command;

import dev.cachescale.node.resp.Args;
import dev.cachescale.node.store.Keyspace;

/**
 * How a command names its effect on a key, for those who subscribe to keyspace events. The store cannot know the name:
 * {@code SUNIONSTORE} is a deletion and many writes to it.
 *
 * <p>A handler calls this after its write, once for each key, and only if it changed the key. While nobody listens, a call
 * costs one test. Expiry and eviction need no call.
 */
public final class KeyspaceEvents {
    private KeyspaceEvents() {}

    /** Emits an event, such as {@code lpush}, for the key at a position. */
    public static void emit(Keyspace data, Args args, int key, String event) {
        if (data.hasEventListeners()) {
            data.commandEvent(event, args.address(key), args.length(key));
        }
    }

    /** As {@link #emit}, for a command that removed elements. If they were the last, {@code del} follows. */
    public static void emitRemoval(Keyspace data, Args args, int key, String event) {
        if (data.hasEventListeners()) {
            emit(data, args, key, event);
            if (KeyLookup.find(data, args, key) == Keyspace.MISSING) {
                emit(data, args, key, "del");
            }
        }
    }

    /** As {@link #emit}, for a command that set or removed a TTL. If that deleted the key, the event is {@code del}. */
    public static void emitNewTtl(Keyspace data, Args args, int key, String event) {
        if (data.hasEventListeners()) {
            emit(data, args, key, KeyLookup.find(data, args, key) == Keyspace.MISSING ? "del" : event);
        }
    }

    /**
     * As {@link #emit}, for a command that replaced its target with a result. An empty result gives {@code del} if the
     * target existed, and otherwise nothing.
     */
    public static void emitStore(Keyspace data, Args args, int key, String event, long stored, boolean existed) {
        if (stored > 0 || existed) {
            emit(data, args, key, stored > 0 ? event : "del");
        }
    }
}

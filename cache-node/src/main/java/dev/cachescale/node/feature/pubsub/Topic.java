package dev.cachescale.node.feature.pubsub;

import dev.cachescale.node.command.Glob;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.MalformedFrameException;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.session.Subscriptions.Kind;
import dev.cachescale.protocol.Key;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A channel, pattern or shard channel that has subscribers somewhere in the fleet. Any thread may read it. */
final class Topic {
    static final int MAX_NAME_BYTES = 128 << 10;

    private static final SubscriberGroup[] NO_GROUPS = {};

    final Kind kind;
    final Key name;

    /** How many bytes at the name's start stand for themselves. */
    private final int literalBytes;

    /** Replaced and never changed, so that publishers need no lock. */
    private volatile SubscriberGroup[] groups = NO_GROUPS;

    Topic(Kind kind, Key name) {
        this.kind = kind;
        this.name = name;
        byte[] bytes = name.bytes();
        int literal = 0;
        while (literal < bytes.length && (kind != Kind.PATTERN || "*?[\\".indexOf(bytes[literal]) < 0)) {
            literal++;
        }
        literalBytes = literal;
    }

    /** The byte that stands for a kind in a frame. */
    static int code(Kind kind) {
        return switch (kind) {
            case CHANNEL -> 'c';
            case PATTERN -> 'p';
            case SHARD_CHANNEL -> 's';
        };
    }

    static Kind readKind(Frame frame) {
        int code = frame.readByte();
        return switch (code) {
            case 'c' -> Kind.CHANNEL;
            case 'p' -> Kind.PATTERN;
            case 's' -> Kind.SHARD_CHANNEL;
            default -> throw new MalformedFrameException("there is no kind of subscription with the code " + code);
        };
    }

    static Key name(long address, int length) {
        return new Key(Memory.read(address, length));
    }

    /** Not a copy: do not change it. */
    SubscriberGroup[] groups() {
        return groups;
    }

    @Nullable
    SubscriberGroup groupOn(FleetShard shard) {
        for (SubscriberGroup group : groups) {
            if (group.shard == shard) {
                return group;
            }
        }
        return null;
    }

    long subscribers() {
        return Arrays.stream(groups).mapToLong(group -> group.count).sum();
    }

    /** Whether this pattern matches a channel. A {@link Glob} serves one thread and may grow large, so none is kept. */
    boolean matches(long channel, int length) {
        byte[] pattern = name.bytes();
        // In Redis, not even a star matches the empty name.
        if (length < literalBytes || (length == 0 && pattern.length > 0)) {
            return false;
        }
        for (int i = 0; i < literalBytes; i++) {
            if (pattern[i] != Memory.getByte(channel + i)) {
                return false;
            }
        }
        Progress.advance();
        return new Glob(pattern).matches(channel, length);
    }

    /** Whether it may stand for a channel that starts with these bytes. For a pattern, only its literal start decides. */
    boolean mayCover(byte[] prefix) {
        int shared = Math.min(literalBytes, prefix.length);
        return kind != Kind.SHARD_CHANNEL
                && (shared == prefix.length || literalBytes < name.bytes().length)
                && Arrays.equals(name.bytes(), 0, shared, prefix, 0, shared);
    }

    void add(SubscriberGroup group) {
        SubscriberGroup[] more = Arrays.copyOf(groups, groups.length + 1);
        more[more.length - 1] = group;
        groups = more;
    }

    void remove(SubscriberGroup group) {
        groups = Arrays.stream(groups).filter(each -> each != group).toArray(SubscriberGroup[]::new);
    }
}

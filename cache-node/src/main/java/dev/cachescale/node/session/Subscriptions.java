package dev.cachescale.node.session;

/** How many pub/sub subscriptions a connection has. The feature that holds them keeps these counts. */
public final class Subscriptions {
    /** What a subscription is to. Each kind has its own names. */
    public enum Kind {
        CHANNEL,
        PATTERN,
        SHARD_CHANNEL
    }

    private int channels;
    private int patterns;
    private int total;

    /** Whether it has any. In RESP2 it may then send only the commands that manage them. */
    public boolean any() {
        return total > 0;
    }

    public int count(Kind kind) {
        return switch (kind) {
            case CHANNEL -> channels;
            case PATTERN -> patterns;
            case SHARD_CHANNEL -> total - channels - patterns;
        };
    }

    public void add(Kind kind, int change) {
        total += change;
        channels += kind == Kind.CHANNEL ? change : 0;
        patterns += kind == Kind.PATTERN ? change : 0;
    }
}

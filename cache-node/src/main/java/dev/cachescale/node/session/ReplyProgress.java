package dev.cachescale.node.session;

/** How far a connection is with its replies, for one who must not send something by another way before them. */
public interface ReplyProgress {
    /** A mark that is never reached. */
    long NO_MARK = Long.MAX_VALUE;

    /** A mark behind the replies to all requests so far; {@link #NO_MARK} in the middle of a multi-step command. */
    long mark();

    /** Whether the replies before a mark have reached the output. That of a blocked command does not count. */
    boolean reached(long mark);
}

package dev.cachescale.node.session;

import dev.cachescale.node.resp.Reply;
import java.util.function.Consumer;

/** How far a connection is with its replies, for one whose messages must be ordered with them. */
public interface ReplyProgress {
    /** A mark that is never reached. */
    long NO_MARK = Long.MAX_VALUE;

    /** A mark behind the replies to all requests so far; {@link #NO_MARK} in the middle of a multi-step command. */
    long mark();

    /** Whether the replies before a mark have reached the output. That of a blocked command does not count. */
    boolean reached(long mark);

    /** Whether the socket has taken all that reached the output. */
    boolean allWritten();

    /** Sends a RESP3 push of so many elements now, ahead of the replies and pushes that wait. */
    void pushAhead(int elements, Consumer<Reply> content);
}

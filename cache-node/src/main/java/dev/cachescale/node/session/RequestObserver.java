package dev.cachescale.node.session;

import dev.cachescale.node.resp.Args;
import org.jspecify.annotations.Nullable;

/** Lets a feature see each request of one connection, wherever that request then runs. */
public interface RequestObserver {
    /**
     * A request is about to be checked and routed. What is pushed now arrives before its reply.
     *
     * @return the error with which to refuse it, or null
     */
    @Nullable
    String beforeRequest(Args args);

    /** Whether that request, on the cluster port, follows its partition to another node instead of getting MOVED. */
    boolean followsMoves();

    /** Whether that request must run at its key's owner, and not on a copy. */
    boolean needsOwner();

    /** That request has been answered or is on its way. What is pushed from now on arrives after its reply. */
    void afterRequest();

    /** More replies may have reached the output. The argument stays valid while the connection is open. */
    void advanced(ReplyProgress replies);
}

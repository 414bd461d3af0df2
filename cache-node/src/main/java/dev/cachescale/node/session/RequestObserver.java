package dev.cachescale.node.session;

import dev.cachescale.node.resp.Args;

/** Lets a feature see each request of one connection, wherever that request then runs. */
public interface RequestObserver {
    /** A request is about to be checked and routed. What is pushed now arrives before its reply. */
    void beforeRequest(Args args);

    /** Whether that request must run at its key's owner, and not on a copy. */
    boolean needsOwner();

    /** That request has been answered or is on its way. What is pushed from now on arrives after its reply. */
    void afterRequest();

    /** More replies may have reached the output. The argument stays valid while the connection is open. */
    void advanced(ReplyProgress replies);
}

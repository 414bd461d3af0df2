package dev.cachescale.node.session;

/**
 * Speaks for a client that picks a node for each key by itself. Where such a client picks wrongly, its request is
 * forwarded and not redirected, and pushes tell it better.
 */
public interface ClientRouting {
    /** The site whose nodes the client prefers, or "". */
    String site();

    /** A request is about to be taken. What is pushed now arrives before its reply. */
    void beforeRequest();

    /** That request is for one partition. What is pushed now also arrives before its reply. */
    void routed(boolean toRightNode);
}

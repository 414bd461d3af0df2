package dev.cachescale.node.feature.spatial;

/** What one node made of a query. Codes are part of the peer protocol. */
enum Outcome {
    /** The reply is final: the objects, or an error that any node would give. */
    ANSWERED(1),
    /** The reply is an error, but another node may have the box in its cache. */
    FAILED(2),
    /** There is no reply: the node did not run the query, or was not heard from. */
    DECLINED(3);

    final int code;

    Outcome(int code) {
        this.code = code;
    }

    static Outcome of(int code) {
        return code == ANSWERED.code ? ANSWERED : code == FAILED.code ? FAILED : DECLINED;
    }
}

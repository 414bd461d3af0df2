package dev.cachescale.node.peer;

/** What a frame says. A code is never changed or reused, and 0 is no type's; a node skips frames whose code it does not know. */
public enum FrameType {
    /** id: the call. The caller's epoch (8 bytes), the database and RESP version (1), then requests. */
    CALL(1),
    /** id: the call. Its replies. */
    ANSWER(2),
    /** id: the call, which did not run. The partition's epoch (8), then its owner's id. */
    BOUNCE(3),
    /** id: the call, which did not run. The error for each of its requests, or nothing if it waited too long. */
    REFUSED(4),
    /** id: the call, which ran, but no backup confirmed it in time. */
    UNCONFIRMED(5),
    /** id: the stream. The sender's table version (8), the bytes to reserve (8), the backup to trade with or 0 (8). */
    OPEN(6),
    /** id: the stream. The receiver's network capacity (8). */
    OPENED(7),
    /** id: the stream. Whether it is the last slice (1; always set for a 0.1.0 receiver), then the store's records. */
    SLICE(8),
    /** id: the stream. Whether the slice was the last (1). */
    SLICE_ACK(9),
    /** id: the stream. The position to confirm, or 0 for none (8), then the store's records. */
    CHANGE(10),
    /** id: the stream. The position (8). */
    CONFIRM(11),
    /** id: the move's epoch. The stream whose data the target takes over (8). */
    SEAL(12),
    /** id: the move's epoch. */
    ACCEPTED(13),
    /** id: the stream, which is over for good. The reason, in UTF-8. */
    FAILED(14),
    /** id: the sender's format level. The largest frame that it can take (8). First on a link; 0.1.0 sends none. */
    HELLO(15),
    /** id: 1 if the sender has no room for its backups to grow, and 0 once it has again. 0.1.0 sends none. */
    FULL(20),
    /** id: the bytes of the slice that follows, for the receiver to pace. A node that is being deleted leaves it out. */
    PACE(24),
    /** id: for how many nanoseconds from now no slice is to be sent on this link. */
    PAUSE(25),
    /** id: the call, whose ANSWER follows. The nanoseconds to add to its command's time (8). Sent for few calls. */
    CALL_TIME(104),
    /** id: the query. The id of the client that asks (8), then its request. */
    QUERY(105),
    /** id: the query. The shard's answer, in RESP2. */
    QUERY_ANSWER(106),

    /** id: the request. The owner's epoch (8), the version that the holder has or 0 (8), then the key. */
    LEASE_REQUEST(32),
    /**
     * id: the request. Nothing if it is denied; else the lease's nanoseconds (8), the version (8), then the store's export
     * of the value, unless the key is missing or the holder has that version.
     */
    LEASE_GRANT(33),
    /** id: the recall. The key. */
    RECALL(34),
    /** id: the recall. */
    RECALLED(35),
    /** id: the call, a read for a copy. The caller's epoch (8), the context (1), key length (4), key, request. */
    COPY_READ(36),
    /** id: the call. Its reply, or nothing if there was no valid copy. */
    COPY_ANSWER(37),
    /** A hot key's write rate and list of holders, after the seal. */
    HOLDERS(38),
    /** id: a table version, to be confirmed once the receiver has it. */
    ASK_TABLE(39),
    /** id: that version. */
    HAS_TABLE(40),
    /** id: 1 if the receiver may answer with its own. The sequence number of each gossip state that the sender has. */
    DIGEST(41),
    /** One node's gossip state. */
    GOSSIP_STATE(42),
    /** A {@link #LEASE_REQUEST} for a key of a database above 0, which comes first (1). */
    DATABASE_LEASE_REQUEST(112),
    /** A {@link #RECALL} of a key of a database above 0, which comes first (1). */
    DATABASE_RECALL(113),
    /** id: the query. A fingerprint of the spatial settings (8), the RESP version (1), whether to fetch (1), a box (32). */
    BOX_GET(64),
    /** id: the query. Its outcome (1), then its reply. */
    BOX_ANSWER(65),
    /** id: the round. A box to invalidate (32), or nothing. */
    BOX_DROP(66),
    /** id: the round. */
    BOX_DROPPED(67),

    /**
     * partition: the sender's shard, as in the next two. id: the position to confirm, or 0. The kind of a topic (1), its
     * number of subscribers on that shard (4), its name.
     */
    SUBSCRIBERS(80),
    /** id: the position to confirm. The sender has announced all its subscriptions, in answer to this request (8). */
    SUBSCRIBERS_LISTED(81),
    /** id: the position to confirm. The sender's subscriptions are void, and it announces none until it is asked. */
    SUBSCRIBERS_RESET(82),
    /** id: the position. */
    SUBSCRIBERS_ACK(83),
    /** id: the request, for all subscriptions of the receiving shard. */
    LIST_SUBSCRIBERS(84),
    /** The kind of a channel (1), the length of its name (4), the name, then what was published. */
    MESSAGE(85),

    /** The message's kind (1), then keys, each after its length (4). The tracking feature says what each kind means. */
    TRACKING(88),

    /**
     * id: the wait, new or renewed. The sender's epoch (8), for how many nanoseconds its client has been blocked (8), how many
     * elements it wants (4), the database (1), the type's code (1), then the key.
     */
    WAIT(96),
    /** id: the wait. */
    WAIT_CANCEL(97),
    /** id: the wait, whose key has elements. The receiver renews or cancels it. */
    WAKE(98),
    /** id: the epoch of a partition whose keys the receiver waits for. Its owner's id. */
    WAIT_MOVED(99),
    /** id: the wait, for which the sender has no room. */
    WAIT_REFUSED(100);

    private final byte code;

    FrameType(int code) {
        this.code = (byte) code;
    }

    public byte code() {
        return code;
    }
}

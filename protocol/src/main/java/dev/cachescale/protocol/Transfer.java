package dev.cachescale.protocol;

/**
 * What one end reports of a move or a backup.
 *
 * @param id the move's epoch or the backup's id
 * @param bytes copied so far, to tell progress
 * @param error why it failed or is held up; else empty
 * @param paused whether its sender waits out a pause that pacing has set, which counts as progress
 */
public record Transfer(int partition, long id, State state, long bytes, String error, boolean paused) {
    public Transfer(int partition, long id, State state, long bytes, String error) {
        this(partition, id, state, bytes, error, false);
    }

    public enum State {
        /** The source has it queued behind others. */
        QUEUED,
        COPYING,
        /** The owner acknowledges no write without this backup, which has all earlier ones: mark it in sync. */
        CAUGHT_UP,
        /** The source has sent the seal and knows no outcome. Its data may be stale. */
        SEALED,
        /** The target is, or was, the owner. Either end may say so. */
        ACCEPTED,
        /**
         * A move: the source will never seal, or the target will never accept, so the source is still the owner.
         * A backup: it takes no writes, and its partition's replies wait until a table drops it or its link recovers.
         */
        FAILED
    }
}

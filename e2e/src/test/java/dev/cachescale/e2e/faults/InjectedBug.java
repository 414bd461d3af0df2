package dev.cachescale.e2e.faults;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.peer.Frame;
import dev.cachescale.node.peer.FrameType;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.protocol.Quota;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;

/** Bugs that make a correct node behave like a broken one, to show that the checks can fail. */
enum InjectedBug {
    NONE,

    /** Mirrored deletes are taken out of every stream. */
    NO_MIRRORED_DELETES,

    /** A mirrored change does not say which database it is for. */
    NO_DATABASE_RECORDS,
    /** The dump of a list leaves out half of its chunks. */
    LIST_CHUNKS_NOT_DUMPED,
    /** Removals from sorted sets are taken out of every stream. */
    NO_MIRRORED_SORTED_SET_REMOVALS,
    /** A backup confirms each write at once, but gets it only with the next. */
    EARLY_ACKNOWLEDGEMENT,

    /** Every request for a lease is granted on the spot, so that no node ever lacks one. */
    NO_LEASE_CHECK,
    /** A holder confirms each recall, and keeps its copy. */
    NO_RECALL,
    /** An owner never hears that a client of another node tracks a key. */
    UNTRACKED_READS,
    /** A node does not say what it can take, and ends the connection on a large batch that its buffers do not fit. */
    WHOLE_BATCHES_ONLY,
    /** A node that joins is told that the others have no subscriptions. */
    EMPTY_SUBSCRIPTION_LISTS,
    /** Wake-ups for blocked clients are lost on the way. */
    DROPPED_WAKE_UPS,
    /** Each slice starts with a record of a kind that no release has. */
    UNKNOWN_RECORDS,
    /** The last digit of a query changes on its way to another node, so it names the wrong client. */
    MISADDRESSED_QUERIES,
    /** A node evicts down to half of its memory whenever it has backups, so promoted ones count against that cap. */
    FIXED_OWNED_CAP;

    private static final int CHANGE_HEADER = Frame.HEADER + Long.BYTES;
    private static final int SLICE_HEADER = Frame.HEADER + 1;
    private static final int DELETE_RECORD = 2;
    private static final int TRACK_MESSAGE = 4;

    boolean endsConnection(int batchBytes, BufferBudget receiver) {
        return this == WHOLE_BATCHES_ONLY && batchBytes > 1 << 20 && !receiver.fits(batchBytes);
    }

    /** The quota as a node with so much memory gets it. */
    Quota tamper(Quota quota, long memory, int backups) {
        return this == FIXED_OWNED_CAP ? new Quota(memory / (1 + backups), null, true) : quota;
    }

    /** The batch as the receiver gets it. {@code heldBack} is the transport's own memory, by partition. */
    byte[] tamper(byte[] batch, Map<Integer, byte[]> heldBack) {
        if (this != NO_MIRRORED_DELETES
                && this != NO_DATABASE_RECORDS
                && this != LIST_CHUNKS_NOT_DUMPED
                && this != NO_MIRRORED_SORTED_SET_REMOVALS
                && this != EARLY_ACKNOWLEDGEMENT
                && this != EMPTY_SUBSCRIPTION_LISTS
                && this != NO_RECALL
                && this != DROPPED_WAKE_UPS
                && this != MISADDRESSED_QUERIES
                && this != UNTRACKED_READS
                && this != UNKNOWN_RECORDS) {
            return batch;
        }
        ByteBuffer in = little(batch);
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(batch, 0, Frame.BATCH_HEADER);
        for (int at = Frame.BATCH_HEADER; at < batch.length; at += in.getInt(at)) {
            byte[] frame = Arrays.copyOfRange(batch, at, at + in.getInt(at));
            if (frame[4] == FrameType.CHANGE.code() && frame.length > CHANGE_HEADER) {
                frame = change(frame, heldBack);
            }
            if (this == DROPPED_WAKE_UPS && frame[4] == FrameType.WAKE.code()) {
                continue;
            }
            if (this == NO_RECALL && frame[4] == FrameType.RECALL.code()) {
                frame[frame.length - 1]++;
            }
            if (this == MISADDRESSED_QUERIES && frame[4] == FrameType.QUERY.code()) {
                frame[frame.length - 3] ^= 1;
            }
            if (this == UNTRACKED_READS
                    && frame[4] == FrameType.TRACKING.code()
                    && frame[Frame.HEADER] == TRACK_MESSAGE) {
                frame[Frame.HEADER] = 0;
            }
            if (this == LIST_CHUNKS_NOT_DUMPED && frame[4] == FrameType.SLICE.code()) {
                frame = RecordFilter.withoutHalfTheListChunks(frame, SLICE_HEADER);
            }
            if (this == NO_MIRRORED_SORTED_SET_REMOVALS && frame[4] == FrameType.CHANGE.code()) {
                frame = RecordFilter.without(RecordKind.REMOVE_SCORES, frame, CHANGE_HEADER);
            }
            if (this == UNKNOWN_RECORDS && frame[4] == FrameType.SLICE.code() && frame.length > SLICE_HEADER) {
                frame[SLICE_HEADER] |= 0xf;
            }
            if (this == EMPTY_SUBSCRIPTION_LISTS
                    && frame[4] == FrameType.SUBSCRIBERS.code()
                    && little(frame).getLong(7) == 0) {
                frame[4] = 0;
            }
            out.writeBytes(frame);
        }
        return little(out.toByteArray()).putInt(0, out.size()).array();
    }

    private byte[] change(byte[] frame, Map<Integer, byte[]> heldBack) {
        byte[] records = Arrays.copyOfRange(frame, CHANGE_HEADER, frame.length);
        boolean awaited = little(frame).getLong(Frame.HEADER) != 0;
        if (this == NO_MIRRORED_DELETES && (records[0] & 0xf) == DELETE_RECORD) {
            records = new byte[0];
        } else if (this == NO_DATABASE_RECORDS && (records[0] & 0xf) == RecordKind.DATABASE.code()) {
            records = Arrays.copyOfRange(records, RecordLayout.HEADER, records.length);
        } else if (this == EARLY_ACKNOWLEDGEMENT && awaited) {
            byte[] earlier = heldBack.put((int) little(frame).getShort(5), records);
            records = earlier == null ? new byte[0] : earlier;
        }
        int length = CHANGE_HEADER + records.length;
        return little(Arrays.copyOf(frame, length))
                .putInt(0, length)
                .put(CHANGE_HEADER, records)
                .array();
    }

    static ByteBuffer little(byte[] bytes) {
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
}

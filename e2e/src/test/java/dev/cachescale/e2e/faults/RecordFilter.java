package dev.cachescale.e2e.faults;

import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;

/** Takes records out of a frame, for an {@link InjectedBug}. */
final class RecordFilter {
    private RecordFilter() {}

    /** The frame without the records of one kind. Its records start at an offset. */
    static byte[] without(RecordKind kind, byte[] frame, int start) {
        return filter(frame, start, kind, false);
    }

    /** The frame without the lists' chunks of even number. The others arrive, so nothing looks amiss. */
    static byte[] withoutHalfTheListChunks(byte[] frame, int start) {
        return filter(frame, start, RecordKind.LIST_CHUNK, true);
    }

    private static byte[] filter(byte[] frame, int start, RecordKind kind, boolean onlyEvenNumbers) {
        ByteBuffer in = InjectedBug.little(frame);
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(frame, 0, start);
        for (int record = start, end; record < frame.length; record = end) {
            int body = record + RecordLayout.HEADER + in.getInt(record + 4);
            end = body + in.getInt(record + 8);
            if ((frame[record] & 0xf) != kind.code() || (onlyEvenNumbers && in.getInt(body) % 2 != 0)) {
                out.write(frame, record, end - record);
            }
        }
        return InjectedBug.little(out.toByteArray()).putInt(0, out.size()).array();
    }
}

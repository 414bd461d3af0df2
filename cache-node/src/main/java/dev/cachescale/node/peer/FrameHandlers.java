package dev.cachescale.node.peer;

import dev.cachescale.node.memory.Buffer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Gives each frame that reaches a shard to the part that registered for its type. */
public final class FrameHandlers {
    /** The frame's memory is valid during the call only. */
    public interface Handler {
        void handle(Link from, Frame frame);
    }

    /** Sees the header of a large frame, and says whether to make room for the rest. It changes nothing. */
    public interface Filter {
        boolean wants(Link from, Frame header);
    }

    private final @Nullable Handler[] byCode = new Handler[256];
    private final @Nullable Handler[] rejectedByCode = new Handler[256];
    private final @Nullable Filter[] filterByCode = new Filter[256];
    private final Frame frame = new Frame();
    private final Frame ahead = new Frame();
    private ToIntFunction<Frame> preview = skipped -> Integer.MAX_VALUE;

    public void on(FrameType type, Handler handler) {
        byCode[type.code() & 0xff] = handler;
    }

    void onRejected(FrameType type, Handler handler) {
        rejectedByCode[type.code() & 0xff] = handler;
    }

    void filter(FrameType type, Filter filter) {
        filterByCode[type.code() & 0xff] = filter;
    }

    boolean wants(Link from, Frame header) {
        Filter filter = filterByCode[header.code()];
        return byCode[header.code()] != null && (filter == null || filter.wants(from, header));
    }

    void reject(Link from, Frame header) {
        Handler handler = rejectedByCode[header.code()];
        if (handler != null) {
            handler.handle(from, header);
        }
    }

    void preview(ToIntFunction<Frame> next) {
        preview = next;
    }

    void deliver(Link from, long batch, int length) {
        frame.open(batch, length);
        ahead.open(batch, length);
        deliverAll(from);
    }

    /** The buffer is good only for clearing afterwards. */
    void deliver(Link from, Buffer frames, int offset) {
        frame.open(frames, offset);
        ahead.open(frames, offset);
        deliverAll(from);
    }

    private void deliverAll(Link from) {
        for (int seen = 0; frame.advance(); seen--) {
            if (seen == 0) {
                seen = preview.applyAsInt(ahead);
            }
            Handler handler = byCode[frame.code()];
            if (handler != null) {
                handler.handle(from, frame);
            }
        }
    }
}

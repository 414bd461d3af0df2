package dev.cachescale.node.command.builtin.common;

import dev.cachescale.node.command.Glob;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What follows the cursor in {@code SCAN}, {@code HSCAN} and {@code SSCAN}.
 *
 * @param type in lower case; only for {@code SCAN}
 */
public record ScanOptions(Glob pattern, int count, @Nullable String type) {
    private static final int USUAL_COUNT = 10;

    /** A count is a hint, and a larger one would only make for a larger reply. */
    private static final int LARGEST_COUNT = 1 << 20;

    /** Parses a cursor: an unsigned 64-bit number, so the result may be negative. */
    public static long cursor(Args args, int i) {
        String text = args.quote(i);
        try {
            return text.isEmpty() ? 0 : text.startsWith("-") ? Long.parseLong(text) : Long.parseUnsignedLong(text);
        } catch (NumberFormatException e) {
            throw new CommandException("ERR invalid cursor");
        }
    }

    public static ScanOptions parse(Args args, int from, boolean ofKeys) {
        Glob pattern = Glob.any();
        long count = USUAL_COUNT;
        String type = null;
        for (int i = from; i < args.count(); i += 2) {
            if (i + 1 == args.count()) {
                throw CommandException.syntax();
            } else if (args.is(i, "count")) {
                count = args.integer(i + 1);
            } else if (args.is(i, "match")) {
                pattern = Glob.of(args, i + 1);
            } else if (ofKeys && args.is(i, "type")) {
                type = args.quote(i + 1).toLowerCase(Locale.ROOT);
            } else {
                throw CommandException.syntax();
            }
            if (count < 1) {
                throw CommandException.syntax();
            }
        }
        return new ScanOptions(pattern, (int) Math.min(count, LARGEST_COUNT), type);
    }

    /** Writes the request that scans one partition, from a position within that partition. */
    public void request(Buffer out, String command, long cursor, int keys) {
        Frames.array(out, type == null ? 6 : 8);
        Frames.bulk(out, command);
        Frames.bulk(out, cursor);
        Frames.bulk(out, "count");
        Frames.bulk(out, keys);
        Frames.bulk(out, "match");
        Frames.bulk(out, pattern.toString());
        if (type != null) {
            Frames.bulk(out, "type");
            Frames.bulk(out, type);
        }
    }
}

package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.store.type.Type;
import java.util.List;
import java.util.Locale;

/** The end of a list or a sorted set that a pop takes from. Each constant's name is its word in a request. */
enum End {
    LEFT(Type.LIST),
    RIGHT(Type.LIST),
    MIN(Type.ZSET),
    MAX(Type.ZSET);

    private static final List<End> ALL = List.of(values());

    final Type type;
    private final String word = name().toLowerCase(Locale.ROOT);

    End(Type type) {
        this.type = type;
    }

    static End parse(Args args, int position) {
        for (End end : ALL) {
            if (args.is(position, end.word)) {
                return end;
            }
        }
        throw CommandException.syntax();
    }

    static End parse(Args args, int position, Type type) {
        End end = parse(args, position);
        if (end.type != type) {
            throw CommandException.syntax();
        }
        return end;
    }

    /** Writes an {@code LMPOP} or a {@code ZMPOP} from this end, for the keys from {@code first} to {@code last}. */
    void writePop(Buffer out, Args args, int first, int last, long count) {
        int keys = last - first + 1;
        Frames.array(out, 5L + keys);
        Frames.bulk(out, type == Type.LIST ? "lmpop" : "zmpop");
        Frames.bulk(out, keys);
        for (int i = first; i <= last; i++) {
            args.writeTo(out, i);
        }
        Frames.bulk(out, word);
        Frames.bulk(out, "count");
        Frames.bulk(out, count);
    }
}

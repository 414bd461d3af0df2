package dev.cachescale.node.command.multikey;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;

/** What a {@link GatherThenRun} command asks of a key in another partition. */
public enum Fetch {
    STRING("get"),
    MEMBERS("smembers"),
    /** Answers the members and scores of a set or sorted set, packed in a bulk string. */
    SCORES("cs.scores"),
    /** As {@link #SCORES}, for the range of a sorted set that the arguments after the key give. */
    RANGE("cs.range"),
    /** Answers nil, or the exported value and the key's version. */
    EXPORT("cs.export"),
    /** As {@link #EXPORT}, but deletes the key; the version is that of its absence. */
    TAKE("cs.take"),
    /**
     * Removes the third argument from a set. Answers nil for no set, 0 for no such member, else 1 or the set's expiry.
     */
    TAKE_MEMBER("cs.takemember"),
    /** Pops from a list, at the end that the request names. Answers nil, or the element and the list's expiry. */
    TAKE_ELEMENT("cs.takeelement");

    /** The internal command that undoes a {@link #TAKE_ELEMENT}. */
    public static final String PUT_BACK_ELEMENT = "cs.putelement";

    /** Where a request for {@link #TAKE_ELEMENT} names its ends. A shorter one moves from the right to the left. */
    public static final int SOURCE_END = 3;

    public static final int TARGET_END = 4;

    /** The internal command that stores an exported value. */
    public static final String IMPORT = "cs.import";

    private static final int MEMBER = 3;

    private final String command;

    Fetch(String command) {
        this.command = command;
    }

    public String command() {
        return command;
    }

    boolean takes() {
        return this == TAKE || this == TAKE_MEMBER || this == TAKE_ELEMENT;
    }

    void request(Args args, int key, Buffer out) {
        if (this == RANGE) {
            begin(out, 1 + args.count() - key, command, args, key);
            for (int i = key + 1; i < args.count(); i++) {
                args.writeTo(out, i);
            }
            return;
        }
        if (this == TAKE_ELEMENT) {
            begin(out, 4, command, args, key);
            writeEnd(args, SOURCE_END, out);
            writeEnd(args, TARGET_END, out);
            return;
        }
        begin(out, this == TAKE_MEMBER ? 3 : 2, command, args, key);
        if (this == TAKE_MEMBER) {
            args.writeTo(out, MEMBER);
        }
    }

    /**
     * Writes the requests that put back what was taken from the first key. A whole value goes behind a guard, so that
     * it never replaces a later write.
     */
    void putBack(Args args, long taken, Buffer out) {
        if (this == TAKE) {
            long value = Frames.content(taken);
            VersionGuard.write(out, args, 1, Frames.number(Frames.end(value)));
            begin(out, 3, IMPORT, args, 1);
            Frames.bulk(out, Frames.content(value), (int) Frames.number(value));
            return;
        }
        if (this == TAKE_ELEMENT) {
            long element = Frames.content(taken);
            begin(out, 5, PUT_BACK_ELEMENT, args, 1);
            writeEnd(args, SOURCE_END, out);
            Frames.bulk(out, Frames.content(element), (int) Frames.number(element));
            Frames.bulk(out, Frames.number(Frames.end(element)));
            return;
        }
        begin(out, 3, "sadd", args, 1);
        args.writeTo(out, MEMBER);
        if (Frames.number(taken) > 1) {
            begin(out, 4, "pexpireat", args, 1);
            Frames.bulk(out, Frames.number(taken));
            Frames.bulk(out, "nx");
        }
    }

    private static void writeEnd(Args args, int position, Buffer out) {
        if (args.count() > TARGET_END) {
            args.writeTo(out, position);
        } else {
            Frames.bulk(out, position == SOURCE_END ? "right" : "left");
        }
    }

    private static void begin(Buffer out, int count, String name, Args args, int key) {
        Frames.array(out, count);
        Frames.bulk(out, name);
        args.writeTo(out, key);
    }
}

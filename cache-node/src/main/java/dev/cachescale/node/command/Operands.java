package dev.cachescale.node.command;

import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.resp.Refusal;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The keys of a {@link Joined} command, by position: each is in this partition, or was fetched from another. */
final class Operands {
    /** A string's bytes, good until the next write. */
    record Bytes(long address, int length) {
        static final Bytes NONE = new Bytes(0, 0);

        int at(long index) {
            return Memory.getByte(address + index);
        }
    }

    private final @Nullable Keyspace data;
    private final Args args;
    private final long[] fetched;

    Operands(@Nullable Keyspace data, Args args, long[] fetched) {
        this.data = data;
        this.args = args;
        this.fetched = fetched;
    }

    /** The partition of the key that the command writes. */
    Keyspace data() {
        return Objects.requireNonNull(data, "a command that only reads has no partition of its own");
    }

    boolean isHere(int key) {
        return key >= fetched.length || fetched[key] == Lanes.NO_ANSWER;
    }

    /** The answer for a key that is not here. If that is an error, it becomes the command's. */
    long answer(int key) {
        Refusal.ifError(fetched[key]);
        return fetched[key];
    }

    /** A missing key is an empty string. */
    Bytes string(int key) {
        if (isHere(key)) {
            long entry = Entries.read(data(), args, key, Type.STRING);
            return entry == Keyspace.MISSING
                    ? Bytes.NONE
                    : new Bytes(data().valueAddress(entry), data().valueLength(entry));
        }
        long frame = answer(key);
        return Frames.isNull(frame) ? Bytes.NONE : new Bytes(Frames.content(frame), (int) Frames.number(frame));
    }

    /** A missing key is an empty set. */
    Members members(int key, BufferBudget budget) {
        return isHere(key)
                ? new Members.Stored(data().fields(), Entries.read(data(), args, key, Type.SET))
                : new Members.Fetched(answer(key), budget);
    }
}

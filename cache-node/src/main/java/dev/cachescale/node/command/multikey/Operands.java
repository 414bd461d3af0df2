package dev.cachescale.node.command.multikey;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The keys of a {@link GatherThenRun} command, by position: each is in this partition, or was fetched from another. */
public final class Operands {
    /** A string's bytes, which are valid until the next write to the store. */
    public record Bytes(long address, int length) {
        static final Bytes NONE = new Bytes(0, 0);

        public int at(long index) {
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
    public Keyspace data() {
        return Objects.requireNonNull(data, "a command that only reads has no partition of its own");
    }

    public boolean isHere(int key) {
        return key >= fetched.length || fetched[key] == PartitionCalls.NO_ANSWER;
    }

    /** The fetched answer for a key of another partition. If that answer is an error, it is thrown. */
    public long answer(int key) {
        CommandException.ifError(fetched[key]);
        return fetched[key];
    }

    /** A missing key is an empty string. */
    public Bytes string(int key) {
        if (isHere(key)) {
            long entry = KeyLookup.read(data(), args, key, Type.STRING);
            return entry == Keyspace.MISSING
                    ? Bytes.NONE
                    : new Bytes(data().valueAddress(entry), data().valueLength(entry));
        }
        long frame = answer(key);
        return Frames.isNull(frame) ? Bytes.NONE : new Bytes(Frames.content(frame), (int) Frames.number(frame));
    }
}

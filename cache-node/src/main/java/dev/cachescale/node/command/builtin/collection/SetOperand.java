package dev.cachescale.node.command.builtin.collection;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Fields;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldVisitor;

/**
 * One operand of a set operation: a stored set, which is valid until the next write, or one fetched from another
 * partition.
 */
sealed interface SetOperand extends AutoCloseable {
    /** The set at a position among a command's keys. A missing key is an empty set. */
    static SetOperand of(Operands keys, Args args, int key, BufferBudget budget) {
        return keys.isHere(key)
                ? new Stored(keys.data().fields(), KeyLookup.read(keys.data(), args, key, Type.SET))
                : new Fetched(keys.answer(key), budget);
    }

    long size();

    boolean contains(long address, int length);

    void forEach(FieldVisitor visitor);

    @Override
    default void close() {}

    record Stored(Fields fields, long entry) implements SetOperand {
        @Override
        public long size() {
            return entry == Keyspace.MISSING ? 0 : fields.count(entry);
        }

        @Override
        public boolean contains(long address, int length) {
            return entry != Keyspace.MISSING && fields.find(entry, address, length) != Keyspace.MISSING;
        }

        @Override
        public void forEach(FieldVisitor visitor) {
            if (entry != Keyspace.MISSING) {
                fields.forEach(entry, visitor);
            }
        }
    }

    /** A reply to {@code SMEMBERS}. It is indexed when first searched. */
    final class Fetched implements SetOperand {
        private final long frame;
        private final ByteStringSet index;

        Fetched(long frame, BufferBudget budget) {
            this.frame = frame;
            index = new ByteStringSet(budget);
        }

        @Override
        public long size() {
            return Frames.number(frame);
        }

        @Override
        public boolean contains(long address, int length) {
            if (index.size() == 0) {
                forEach((member, bytes, value, valueBytes) -> index.add(member, bytes));
            }
            return index.contains(address, length);
        }

        @Override
        public void forEach(FieldVisitor visitor) {
            long at = Frames.content(frame);
            for (long left = size(); left > 0; left--) {
                Progress.advance();
                visitor.visit(Frames.content(at), (int) Frames.number(at), 0, 0);
                at = Frames.end(at);
            }
        }

        @Override
        public void close() {
            index.close();
        }
    }
}

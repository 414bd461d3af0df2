package dev.cachescale.node.command.builtin.zset;

import static dev.cachescale.node.command.KeySpec.key;
import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.multikey.Operands;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.store.Fields;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.SortedSets;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.MemberVisitor;

/**
 * One input of a union, intersection or difference: a sorted set, or a plain one whose members all score 1. One that is
 * stored here is valid until the next write.
 */
sealed interface ScoredOperand extends AutoCloseable {
    /** The input at a position among a command's keys. */
    static ScoredOperand of(Operands keys, Args args, int key, BufferBudget budget) {
        return keys.isHere(key)
                ? stored(keys.data(), args, key)
                : new Fetched(new FetchedMembers(keys.answer(key)), new ScoreTable(budget));
    }

    /** A missing key is an empty set. */
    static ScoredOperand stored(Keyspace data, Args args, int key) {
        long entry = data.read(args.address(key), args.length(key));
        return switch (entry == MISSING ? Type.ZSET : data.type(entry)) {
            case ZSET -> new Sorted(data.sortedSets(), entry);
            case SET -> new Plain(data.fields(), entry);
            default -> throw new CommandException(CommandException.WRONG_TYPE);
        };
    }

    int size();

    /** The member's score, or NaN if it is not there. */
    double score(long member, int length);

    /** The visitor may ask any input for a {@link #score}. */
    void forEach(MemberVisitor visitor);

    @Override
    default void close() {}

    record Sorted(SortedSets sets, long entry) implements ScoredOperand {
        @Override
        public int size() {
            return sets.count(entry);
        }

        @Override
        public double score(long member, int length) {
            return sets.score(entry, member, length);
        }

        @Override
        public void forEach(MemberVisitor visitor) {
            sets.range(entry, 0, size(), false).forEach(visitor);
        }
    }

    record Plain(Fields fields, long entry) implements ScoredOperand {
        @Override
        public int size() {
            return (int) Math.min(fields.count(entry), Integer.MAX_VALUE);
        }

        @Override
        public double score(long member, int length) {
            return fields.find(entry, member, length) == MISSING ? Double.NaN : 1;
        }

        @Override
        public void forEach(MemberVisitor visitor) {
            fields.forEach(entry, (member, length, value, valueLength) -> visitor.visit(member, length, 1));
        }
    }

    /** An input from another partition. It is indexed when first searched. */
    record Fetched(FetchedMembers members, ScoreTable index) implements ScoredOperand {
        @Override
        public int size() {
            return members.count();
        }

        @Override
        public double score(long member, int length) {
            if (index.size() == 0) {
                forEach((each, bytes, score) -> index.merge(each, bytes, score, Aggregate.SUM));
            }
            return index.get(member, length);
        }

        @Override
        public void forEach(MemberVisitor visitor) {
            members.forEach(visitor);
        }

        @Override
        public void close() {
            index.close();
        }
    }
}

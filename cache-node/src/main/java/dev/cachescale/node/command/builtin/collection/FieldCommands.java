package dev.cachescale.node.command.builtin.collection;

import static dev.cachescale.node.store.Keyspace.MISSING;

import dev.cachescale.node.command.KeyLookup;
import dev.cachescale.node.command.KeyspaceEvents;
import dev.cachescale.node.command.builtin.common.ScanBudget;
import dev.cachescale.node.command.builtin.common.ScanOptions;
import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.Fields;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.fields.FieldVisitor;
import java.util.concurrent.ThreadLocalRandom;

/** What hashes and sets have in common: the store keeps a set as a hash whose values are empty. */
public enum FieldCommands {
    HASH(Type.HASH),
    SET(Type.SET);

    /** The most that a negative count may ask for. */
    public static final int MAX_DRAWS = 1 << 20;

    private final Type type;

    FieldCommands(Type type) {
        this.type = type;
    }

    void count(Keyspace data, Args args, Reply reply) {
        reply.integer(KeyLookup.count(data, KeyLookup.read(data, args, 1, type)));
    }

    void contains(Keyspace data, Args args, Reply reply) {
        reply.integer(KeyLookup.field(data, KeyLookup.read(data, args, 1, type), args, 2) != MISSING);
    }

    void remove(Keyspace data, Args args, Reply reply) {
        int removed = 0;
        if (KeyLookup.find(data, args, 1, type) != MISSING) {
            for (int i = 2; i < args.count(); i++) {
                Progress.advance();
                removed +=
                        data.fields().remove(args.address(1), args.length(1), args.address(i), args.length(i)) ? 1 : 0;
            }
        }
        if (removed > 0) {
            KeyspaceEvents.emitRemoval(data, args, 1, type == Type.HASH ? "hdel" : "srem");
        }
        reply.integer(removed);
    }

    /** Stores one field under the key at a position, whose type is known to be right. Returns 1 if it is new. */
    public int put(Keyspace data, Args args, int key, long name, int nameLength, long value, int valueLength) {
        Progress.advance();
        int added = data.fields().put(type, args.address(key), args.length(key), name, nameLength, value, valueLength);
        CommandException.unlessStored(added != Keyspace.NO_ROOM);
        return added;
    }

    void scan(Keyspace data, Args args, Reply reply) {
        long cursor = ScanOptions.cursor(args, 2);
        long entry = KeyLookup.read(data, args, 1, type);
        try (Buffer page = new Buffer(reply.buffer().budget())) {
            long[] elements = {0};
            long next = 0;
            if (entry != MISSING) {
                ScanOptions options = ScanOptions.parse(args, 3, false);
                Reply onPage = new Reply().to(page, reply.protocol());
                ScanBudget budget = new ScanBudget(options);
                FieldVisitor list = (name, length, value, valueLength) -> {
                    int before = page.length();
                    if (options.pattern().matches(name, length)) {
                        onPage.bulk(name, length);
                        elements[0]++;
                        if (type == Type.HASH) {
                            onPage.bulk(value, valueLength);
                            elements[0]++;
                        }
                    }
                    budget.looked((long) page.length() - before);
                };
                next = budget.scan(cursor, (from, count) -> data.fields().scan(entry, from, count, list));
            }
            reply.array(2);
            reply.bulk(Long.toString(next));
            reply.array(elements[0]);
            reply.frames(page.address(), page.length());
        }
    }

    /** Replies with the name of one field at random, or nil. */
    void any(Keyspace data, Args args, Reply reply) {
        long entry = KeyLookup.read(data, args, 1, type);
        if (entry == MISSING) {
            reply.nil();
        } else {
            long field = data.fields().random(entry);
            reply.bulk(data.fields().nameAddress(field), data.fields().nameLength(field));
        }
    }

    /** The count of {@code HRANDFIELD}, {@code SRANDMEMBER} or {@code ZRANDMEMBER}. */
    public static long drawCount(Args args) {
        long count = args.integer(2);
        if (count < -MAX_DRAWS) {
            throw new CommandException(
                    "ERR value is out of range: a negative count may ask for " + MAX_DRAWS + " elements");
        }
        return count;
    }

    /** How many fields {@link #draw} will visit. */
    static long drawn(Keyspace data, long entry, long count) {
        return entry != MISSING && count < 0 ? -count : Math.min(Math.abs(count), KeyLookup.count(data, entry));
    }

    /** Visits fields at random: different ones for a positive count, and with repeats for a negative one. */
    static void draw(Keyspace data, long entry, long count, BufferBudget budget, FieldVisitor visitor) {
        Fields fields = data.fields();
        long wanted = drawn(data, entry, count);
        if (count > 0 && 3 * wanted > KeyLookup.count(data, entry)) {
            select(fields, entry, wanted, visitor);
            return;
        }
        try (ByteStringSet seen = new ByteStringSet(budget)) {
            while (wanted > 0) {
                Progress.advance();
                long field = fields.random(entry);
                long name = fields.nameAddress(field);
                if (count < 0 || seen.add(name, fields.nameLength(field))) {
                    visitor.visit(
                            name, fields.nameLength(field), fields.valueAddress(field), fields.valueLength(field));
                    wanted--;
                }
            }
        }
    }

    /**
     * Selection sampling (Knuth's Algorithm S), for so large a share of the fields that random draws would mostly
     * repeat.
     */
    private static void select(Fields fields, long entry, long wanted, FieldVisitor visitor) {
        fields.forEach(entry, new FieldVisitor() {
            private long needed = wanted;
            private long left = fields.count(entry);

            @Override
            public void visit(long name, int length, long value, int valueLength) {
                if (ThreadLocalRandom.current().nextLong(left--) < needed) {
                    needed--;
                    visitor.visit(name, length, value, valueLength);
                }
            }
        });
    }
}

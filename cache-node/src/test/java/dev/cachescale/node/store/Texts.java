package dev.cachescale.node.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.record.RecordSink;
import dev.cachescale.node.store.type.Type;
import java.util.HashMap;
import java.util.Map;

/** Speaks to keyspaces in Java strings. */
final class Texts implements AutoCloseable {
    /** A key's whole state. A string is one field with an empty name. */
    record Value(Type type, Map<String, String> fields, long expireAt) {
        static Value string(String text, long expireAt) {
            return new Value(Type.STRING, Map.of("", text), expireAt);
        }

        Value expiringAt(long time) {
            return new Value(type, new HashMap<>(fields), time);
        }
    }

    private final BufferBudget budget = new BufferBudget(Long.MAX_VALUE);
    private final Buffer[] arguments = {new Buffer(budget), new Buffer(budget), new Buffer(budget)};
    final Buffer buffer = new Buffer(budget);

    static String text(long address, int length) {
        return new String(Memory.read(address, length), ISO_8859_1);
    }

    static String key(Keyspace data, long entry) {
        return text(data.keyAddress(entry), data.keyLength(entry));
    }

    static Value value(Keyspace data, long entry) {
        if (data.type(entry) == Type.LIST) {
            Map<String, String> byIndex = new HashMap<>();
            data.forEachItem(entry, (address, length) -> byIndex.put("" + byIndex.size(), text(address, length)));
            return new Value(Type.LIST, byIndex, data.expireAt(entry));
        }
        if (data.type(entry) == Type.STRING) {
            return Value.string(text(data.valueAddress(entry), data.valueLength(entry)), data.expireAt(entry));
        }
        Map<String, String> fields = new HashMap<>();
        if (data.type(entry) == Type.ZSET) {
            data.sortedSets()
                    .range(entry, 0, data.sortedSets().count(entry), false)
                    .forEach((member, length, score) -> fields.put(text(member, length), Double.toString(score)));
            return new Value(Type.ZSET, fields, data.expireAt(entry));
        }
        data.fields().forEach(entry, (name, length, value, valueLength) -> {
            if (fields.put(text(name, length), text(value, valueLength)) != null) {
                throw new AssertionError("a field was shown twice");
            }
        });
        if (fields.size() != data.fields().count(entry)) {
            throw new AssertionError("the count of fields is wrong");
        }
        return new Value(data.type(entry), fields, data.expireAt(entry));
    }

    static Map<String, Value> contents(Keyspace data) {
        Map<String, Value> all = new HashMap<>();
        long cursor = 0;
        do {
            cursor = data.scan(cursor, 100, entry -> {
                if (all.put(key(data, entry), value(data, entry)) != null) {
                    throw new AssertionError("a key was shown twice");
                }
            });
        } while (cursor != 0);
        return all;
    }

    /** Runs maintenance to its end. */
    static void maintainFully(Store store) {
        while (store.maintain(() -> true)) {
            Thread.onSpinWait();
        }
    }

    /** The address of a text, valid until that argument is given another. */
    long at(int argument, String text) {
        arguments[argument].truncate(0);
        return arguments[argument].put(text.getBytes(ISO_8859_1)).address();
    }

    long find(Keyspace data, String key) {
        return data.find(at(0, key), key.length());
    }

    boolean read(Keyspace data, String key) {
        return data.read(at(0, key), key.length()) != Keyspace.MISSING;
    }

    Value get(Keyspace data, String key) {
        long entry = find(data, key);
        return entry == Keyspace.MISSING ? null : value(data, entry);
    }

    boolean set(Keyspace data, String key, String value) {
        return set(data, key, value, Keyspace.NO_EXPIRY);
    }

    boolean set(Keyspace data, String key, String value, long expireAt) {
        return data.set(at(0, key), key.length(), at(1, value), value.length(), expireAt);
    }

    boolean delete(Keyspace data, String key) {
        return data.delete(at(0, key), key.length());
    }

    long version(Keyspace data, String key) {
        return data.version(at(0, key), key.length());
    }

    int put(Keyspace data, Type type, String key, String name, String value) {
        return data.fields()
                .put(type, at(0, key), key.length(), at(1, name), name.length(), at(2, value), value.length());
    }

    boolean remove(Keyspace data, String key, String name) {
        return data.fields().remove(at(0, key), key.length(), at(1, name), name.length());
    }

    /** A sink that appends to {@link #buffer}. */
    RecordSink sink() {
        return new RecordSink() {
            private boolean open;

            @Override
            public Buffer begin() {
                if (open) {
                    throw new AssertionError("a change began inside another");
                }
                open = true;
                return buffer;
            }

            @Override
            public void end() {
                open = false;
            }
        };
    }

    /** Applies and empties {@link #buffer}. */
    boolean deliver(Keyspace to) {
        boolean applied = to.replay(buffer.address(), buffer.length(), false).applied();
        buffer.truncate(0);
        return applied;
    }

    @Override
    public void close() {
        buffer.close();
        for (Buffer argument : arguments) {
            argument.close();
        }
    }
}

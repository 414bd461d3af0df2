package dev.cachescale.node.command.builtin.sort;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Decimal;
import dev.cachescale.node.store.Fields;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.list.ListCursor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The part of a sort that reads one partition. Its results point into the store, and last until it is closed. */
final class LocalSort implements Sorter.Values, AutoCloseable {

    private final Keyspace data;
    private final Buffer key;

    /** Copies of a list's short elements, since the store keeps integers in another form. */
    private final Buffer copies;

    LocalSort(Keyspace data, BufferBudget budget) {
        this.data = data;
        key = new Buffer(budget);
        copies = new Buffer(budget);
    }

    /** The elements of the first key that the result is made of, in its order. */
    List<Bytes> page(Args args, SortOptions options) {
        List<Bytes> input = input(args, options);
        return options.by() == null ? input : Sorter.sort(input, options, this);
    }

    /** As {@link #page}, unless the order depends on other keys: then all the elements. */
    List<Bytes> input(Args args, SortOptions options) {
        long entry = data.read(args.address(1), args.length(1));
        if (entry == Keyspace.MISSING) {
            return List.of();
        }
        int length = length(entry);
        // A set has no order of its own that two nodes would agree on, so none is stored.
        if (!options.sorts() && options.stores() && data.type(entry) == Type.SET) {
            options = options.sortedAsText();
        }
        if (!options.sorts()) {
            return range(entry, options.pageStart(length), options.pageLength(length), options.descending());
        }
        List<Bytes> all = range(entry, 0, length, false);
        return options.by() == null ? Sorter.sort(all, options, this) : all;
    }

    @Override
    public @Nullable Bytes of(SortPattern pattern, Bytes element) {
        long entry = pattern.writeKey(element, key) ? data.read(key.address(), key.length()) : Keyspace.MISSING;
        Bytes name = pattern.field();
        if (entry == Keyspace.MISSING || data.type(entry) != (name == null ? Type.STRING : Type.HASH)) {
            return null;
        }
        if (name == null) {
            return new Bytes(data.valueAddress(entry), data.valueLength(entry));
        }
        Fields fields = data.fields();
        long field = fields.find(entry, name.address(), name.length());
        return field == Keyspace.MISSING ? null : new Bytes(fields.valueAddress(field), fields.valueLength(field));
    }

    @Override
    public void close() {
        key.close();
        copies.close();
    }

    private int length(long entry) {
        long length = switch (data.type(entry)) {
            case LIST -> data.lists().length(entry);
            case ZSET -> data.sortedSets().count(entry);
            case SET -> data.fields().count(entry);

            case STRING, HASH -> throw new CommandException(CommandException.WRONG_TYPE);
        };
        return (int) Math.min(length, Integer.MAX_VALUE);
    }

    /** So many elements in the collection's own order, or its reverse, after skipping some. A set has no reverse. */
    private List<Bytes> range(long entry, int skip, int count, boolean reverse) {
        if (count > Sort.MAX_MEMBERS) {
            throw new CommandException("ERR too many members: SORT takes a collection of " + Sort.MAX_MEMBERS);
        }
        List<Bytes> elements = new ArrayList<>(count);
        if (count == 0) {
            return elements;
        }
        if (data.type(entry) == Type.LIST) {
            addFromList(entry, skip, count, reverse, elements);

        } else if (data.type(entry) == Type.ZSET) {
            data.sortedSets()
                    .range(entry, reverse ? length(entry) - skip - count : skip, count, reverse)
                    .forEach((member, length, score) -> elements.add(new Bytes(member, length)));
        } else {
            int[] seen = {0};
            data.fields().forEach(entry, (member, length, value, valueLength) -> {
                if (seen[0]++ >= skip && elements.size() < count) {
                    elements.add(new Bytes(member, length));
                }
            });
        }
        return elements;
    }

    private void addFromList(long entry, int skip, int count, boolean reverse, List<Bytes> elements) {
        // Reserved at once, so that the copies do not move.
        copies.reserve(count * Decimal.MAX_DIGITS);
        ListCursor cursor = data.lists().cursor(entry, reverse ? length(entry) - skip : skip);
        for (int i = 0; i < count; i++) {
            cursor.step(reverse);
            long address = cursor.address();
            if (cursor.length() <= Decimal.MAX_DIGITS) {
                address = copies.extend(cursor.length());
                Memory.copy(cursor.address(), address, cursor.length());
            }
            elements.add(new Bytes(address, cursor.length()));
        }
    }
}

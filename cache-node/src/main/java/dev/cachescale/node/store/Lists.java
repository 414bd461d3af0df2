package dev.cachescale.node.store;

import dev.cachescale.node.store.type.list.ListCursor;
import dev.cachescale.node.store.type.list.ListType;
import dev.cachescale.node.store.type.list.ListWriter;

/**
 * The lists of a {@link Keyspace}. The caller has checked the key's type, and that its indexes are within the list. They
 * count from 0 at the head. A list's key goes with its last element.
 */
public final class Lists {
    private final Keyspace data;
    private final ListType type;
    private final ListWriter writer;

    Lists(Keyspace data, ListType type) {
        this.data = data;
        this.type = type;
        writer = type.writer();
    }

    /** The number of elements; 0 for {@link Keyspace#MISSING}. */
    public int length(long entry) {
        return entry == Keyspace.MISSING ? 0 : ListType.length(entry);
    }

    /** The store's one cursor, placed before the element with this index, which may be the list's length. */
    public ListCursor cursor(long entry, int index) {
        return type.cursor(data.table(), entry, index);
    }

    /** Adds an element at an end, and makes the key if need be. Returns the length, or {@link Keyspace#NO_ROOM}. */
    public int push(long key, int keyLength, boolean atHead, long value, int valueLength) {
        return writer.push(data.table(), key, keyLength, atHead, value, valueLength);
    }

    /**
     * As {@link #push}, for an element that was just popped. It takes the memory even if the store is full by now.
     *
     * @param expireAt the list's expiry, in case the pop removed the key
     */
    public int putBack(long key, int keyLength, boolean atHead, long value, int valueLength, long expireAt) {
        return writer.putBack(data.table(), key, keyLength, atHead, value, valueLength, expireAt);
    }

    /** Adds an element to a list that is there, so that it has this index. Returns as {@link #push} does. */
    public int insert(long key, int keyLength, int index, long value, int valueLength) {
        return writer.put(data.table(), key, keyLength, index, false, value, valueLength);
    }

    /** Replaces an element. Returns false if there is no room. */
    public boolean set(long key, int keyLength, int index, long value, int valueLength) {
        return writer.put(data.table(), key, keyLength, index, true, value, valueLength) != Keyspace.NO_ROOM;
    }

    /** Removes so many elements of a list that is there, from an index on. */
    public void remove(long key, int keyLength, int index, int count) {
        writer.remove(data.table(), key, keyLength, index, count);
    }

    /** Removes up to so many elements that equal a value, from a list that is there. Returns how many. */
    public int removeEqual(long key, int keyLength, boolean fromTail, long most, long value, int valueLength) {
        return writer.removeEqual(data.table(), key, keyLength, fromTail, most, value, valueLength);
    }
}

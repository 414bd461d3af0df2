package dev.cachescale.node.store.type;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.store.table.ChunkedValues;
import dev.cachescale.node.store.table.Table;

/**
 * How a type keeps a value that is too large for one entry. The key's entry is then a <em>head</em> of a fixed size, and
 * the contents lie in <em>chunks</em>: entries in the table's index of chunks, under keys that the type chooses. A chunk
 * must not name its key, since a rename moves only the head.
 */
public interface ChunkedForm extends ChunkedValues {
    /** The length of a head's value. */
    int headBytes();

    /** The length of the value's {@link #export}, which is also that of its records' bodies together. */
    long exportBytes(long head);

    /** No fewer than the records of its {@link #dump}. */
    long recordCount(long head);

    /** About how many records the dump of a value has once an export of this length is restored. */
    long recordCountFor(long exportBytes);

    /** No less than the memory that {@link #restore} takes for an export that was checked. */
    long costToRestore(long address, int length);

    /** No less than the memory that {@link #copy} takes. */
    long costToCopy(long head);

    /** Appends the whole value, in bytes that {@link ValueType#formOf} accepts. */
    void export(Table table, long head, Buffer out);

    /** Fills a new head with an export that was checked. There is room for it. */
    void restore(Table table, long head, long address, int length);

    /** Fills a new head with the value of another in the same table. There is room for it. */
    void copy(Table table, long source, long head);
}

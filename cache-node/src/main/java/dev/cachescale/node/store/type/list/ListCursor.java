package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.runtime.Progress;
import dev.cachescale.node.store.table.Table;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Walks a list in either direction. It stands between two elements, and the one that it last passed is <em>current</em>.
 * The caller knows the list's length, and does not walk past an end. A cursor dies at the next write to the store.
 */
public final class ListCursor {
    /** The longest integer, with its sign. */
    private static final int DIGITS = 20;

    private final ListChunks chunks;
    private final ChunkTree tree;
    private final ChunkTree.Place place = new ChunkTree.Place();
    private final RunPosition position = new RunPosition();
    private final Element wanted = new Element();

    private @Nullable Table table;
    private long entry;
    private long firstSeparator;
    private long lastSeparator;

    private int tag;
    private long payload;
    private int size;

    /** Where the digits of the current element are written, if it is stored as an integer. */
    private long digits;

    ListCursor(ListChunks chunks, ChunkTree tree) {
        this.chunks = chunks;
        this.tree = tree;
    }

    /** Passes the next element towards the tail or, if {@code backward}, towards the head. */
    public void step(boolean backward) {
        if (position.at == (backward ? firstSeparator : lastSeparator)) {
            toNeighbour(backward);
        }
        long from = position.at;
        if (backward) {
            tag = position.before;
            position.back();
            payload = position.at + 1;
            size = (int) (from - payload);
        } else {
            position.forward();
            tag = position.before;
            payload = from + 1;
            size = (int) (position.at - payload);
        }
    }

    /** Where the current element's bytes are, until the next {@link #step}. */
    public long address() {
        if (PackedElements.isInteger(tag)) {
            spellOut();
        }
        return payload + PackedElements.lengthBytes(tag);
    }

    public int length() {
        if (PackedElements.isInteger(tag)) {
            spellOut();
        }
        return size - 2 * PackedElements.lengthBytes(tag);
    }

    /** Sets the bytes that {@link #matches} looks for. They must stay where they are. */
    public ListCursor lookingFor(long address, int length) {
        wanted.of(address, length);
        return this;
    }

    /** Whether the current element is the one looked for. Ask before {@link #address} or {@link #length}. */
    public boolean matches() {
        return wanted.matches(tag, payload);
    }

    /** Goes to the place before the element with this index, which may be the list's length. */
    ListCursor seek(Table listTable, long listEntry, int index) {
        table = listTable;
        entry = listEntry;
        tree.locate(listTable, listEntry, index, place);
        enter(place.holder, place.index);
        return this;
    }

    /** Makes an {@link Element} of the current one. Ask before {@link #address} or {@link #length}. */
    Element unpack(Element element) {
        return element.unpack(tag, payload);
    }

    void close() {
        Memory.free(digits);
        digits = 0;
    }

    private void toNeighbour(boolean backward) {
        Progress.advance();
        int number = Chunk.get(place.holder, backward ? Chunk.PREVIOUS : Chunk.NEXT);
        assert Chunk.isChunk(place.holder) && number != Chunk.NONE : "the cursor is at an end of the list";
        place.holder = chunks.holder(Objects.requireNonNull(table), entry, number);
        enter(place.holder, backward ? Chunk.count(place.holder) : 0);
    }

    private void enter(long holder, int index) {
        position.seek(holder, index);
        firstSeparator = Chunk.run(holder);
        lastSeparator = Chunk.lastSeparator(holder);
    }

    /** Replaces the current integer by its digits. */
    private void spellOut() {
        if (digits == 0) {
            digits = Memory.allocate(DIGITS);
        }
        payload = Element.writeDigits(payload, size, digits + DIGITS);
        size = (int) (digits + DIGITS - payload);
        tag = size;
    }
}

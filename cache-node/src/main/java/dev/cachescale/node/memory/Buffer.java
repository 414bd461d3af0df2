package dev.cachescale.node.memory;

/**
 * A growable run of bytes outside the heap. It holds no memory until written to, and is empty and usable again after
 * {@link #close}. Any write may move it, so take {@link #address} afterwards. One thread uses it at a time.
 */
public final class Buffer implements AutoCloseable {
    private static final int SMALLEST = 256;
    private static final int DOUBLES_UP_TO = 1 << 20;

    /** Up to this, a second copy of some bytes costs less than a new allocation. */
    private static final int COPIED_UP_TO = 256 << 10;

    private final BufferBudget budget;
    private long address;
    private int length;
    private int capacity;
    private long ceiling = Long.MAX_VALUE;

    public Buffer(BufferBudget budget) {
        this.budget = budget;
    }

    public BufferBudget budget() {
        return budget;
    }

    public long address() {
        return address;
    }

    public int length() {
        return length;
    }

    public int capacity() {
        return capacity;
    }

    /** The most bytes that the contents' receiver can take. It is not enforced: a writer of much checks it first. */
    public long ceiling() {
        return ceiling;
    }

    public void ceiling(long bytes) {
        ceiling = bytes;
    }

    public boolean isEmpty() {
        return length == 0;
    }

    /** Makes room for more bytes and returns where they go. {@link #advance} then keeps those that were written. */
    public long reserve(int bytes) {
        if (bytes > capacity - length) {
            grow(bytes);
        }
        return address + length;
    }

    public void advance(int bytes) {
        assert hasSpare(bytes);
        length += bytes;
    }

    /** Lengthens the buffer and returns the address of the new bytes. */
    public long extend(int bytes) {
        long at = reserve(bytes);
        length += bytes;
        return at;
    }

    public Buffer put(long from, int bytes) {
        Memory.copy(from, extend(bytes), bytes);
        return this;
    }

    public Buffer put(Buffer other) {
        assert other != this : "growing would move the bytes that are being copied";
        return put(other.address, other.length);
    }

    /** Appends a buffer of the same budget and leaves it empty. Large contents are never held twice. */
    public Buffer absorb(Buffer other) {
        assert other != this;
        if (other.length <= Math.max(length, COPIED_UP_TO)) {
            put(other);
            other.length = 0;
            return this;
        }
        if (length > 0) {
            other.extend(length);
            Memory.copy(other.address, other.address + length, other.length - length);
            Memory.copy(address, other.address, length);
        }
        swap(other);
        other.close();
        return this;
    }

    /** Whether {@link #moveTail} would hand over this buffer's memory, and so take no more of the budget. */
    public boolean movesTailInPlace(int from) {
        return length - from > Math.max(from, COPIED_UP_TO);
    }

    /** Moves the bytes from an offset on to an empty buffer of the same budget. Large contents are never held twice. */
    public void moveTail(int from, Buffer to) {
        assert contains(from) && to.isEmpty() : from;
        if (movesTailInPlace(from)) {
            swap(to);
            put(to.address, from);
            to.discard(from);
        } else {
            to.put(address + from, length - from);
            length = from;
        }
    }

    public Buffer put(byte[] bytes) {
        Memory.write(bytes, extend(bytes.length));
        return this;
    }

    public Buffer putByte(int value) {
        Memory.putByte(extend(Byte.BYTES), value);
        return this;
    }

    public Buffer putShort(int value) {
        Memory.putShort(extend(Short.BYTES), value);
        return this;
    }

    public Buffer putInt(int value) {
        Memory.putInt(extend(Integer.BYTES), value);
        return this;
    }

    public Buffer putLong(long value) {
        Memory.putLong(extend(Long.BYTES), value);
        return this;
    }

    /** Keeps the first bytes only. */
    public void truncate(int bytes) {
        assert contains(bytes);
        length = bytes;
    }

    /** Drops the first bytes and moves the rest to the front. */
    public void discard(int bytes) {
        assert contains(bytes) : bytes;
        length -= bytes;
        Memory.copy(address + bytes, address, length);
    }

    /** Empties the buffer, and frees its memory if that is more than {@code keep} bytes. */
    public void clear(int keep) {
        if (capacity > keep) {
            close();
        }
        length = 0;
    }

    /** Trades contents with a buffer of the same budget, without copying. */
    public void swap(Buffer other) {
        assert other.budget == budget : "each budget would free what the other counted";
        long otherAddress = other.address;
        int otherLength = other.length;
        int otherCapacity = other.capacity;
        other.address = address;
        other.length = length;
        other.capacity = capacity;
        address = otherAddress;
        length = otherLength;
        capacity = otherCapacity;
    }

    public byte[] toBytes() {
        return Memory.read(address, length);
    }

    @Override
    public void close() {
        if (capacity > 0) {
            Memory.free(address);
            budget.add(-capacity);
        }
        address = 0;
        length = 0;
        capacity = 0;
    }

    private boolean contains(int bytes) {
        return bytes >= 0 && bytes <= length;
    }

    private boolean hasSpare(int bytes) {
        return bytes >= 0 && bytes <= capacity - length;
    }

    private void grow(int bytes) {
        assert length <= capacity && (capacity == 0) == (address == 0);
        int needed = Math.addExact(length, bytes);
        int next = Math.addExact(needed, Math.min(Math.max(capacity, SMALLEST), DOUBLES_UP_TO));
        address = Memory.reallocate(address, next);
        budget.add((long) next - capacity);
        capacity = next;
    }
}

package dev.cachescale.node.store.index;

import dev.cachescale.node.store.log.Entry;

/** Gives an {@link Index} the entries that hold its pages, and charges them to the index's owner. It cannot fail. */
public interface PageAllocator {
    /** Returns the ref of a new {@link Entry#PAGE} entry with no key, and a value of so many zero bytes. */
    long allocatePage(int valueLength);

    void freePage(long ref);
}

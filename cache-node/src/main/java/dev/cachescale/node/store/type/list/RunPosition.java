package dev.cachescale.node.store.type.list;

/** A place between two elements of a {@linkplain PackedElements run}, or at one of its ends. It is reused. */
final class RunPosition {
    /** The address of the separator. */
    long at;

    /** The tag of the element before it. */
    int before;

    void toStart(long run) {
        at = run;
        before = 0;
    }

    /** Goes to the place before the element with this index in a chunk or a compact list, from the nearer end. */
    void seek(long holder, int index) {
        int count = Chunk.count(holder);
        assert index >= 0 && index <= count : index;
        if (index <= count / 2) {
            toStart(Chunk.run(holder));
            for (int i = 0; i < index; i++) {
                forward();
            }
        } else {
            at = Chunk.lastSeparator(holder);
            before = PackedElements.separator(at);
            for (int i = count; i > index; i--) {
                back();
            }
        }
    }

    /** The tag of the element after it. */
    int after() {
        return PackedElements.separator(at) ^ before;
    }

    void forward() {
        before = after();
        at += 1 + PackedElements.size(before, at + 1);
    }

    void back() {
        at -= 1 + PackedElements.sizeBefore(before, at);
        before ^= PackedElements.separator(at);
    }
}

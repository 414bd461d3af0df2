package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.memory.Memory;
import java.util.List;
import java.util.function.LongPredicate;

/** A run of {@link Item}s in one block outside the heap. It never changes, so any thread that holds it may read it. */
record Items(long first, int bytes, int count) {
    static final Items NONE = new Items(0, 0, 0);

    /** Some of a run's items. */
    record Choice(Items from, LongPredicate wanted) {}

    long end() {
        return first + bytes;
    }

    /** A new block of the items that a tile of the cell has. */
    Items within(Cell cell, LargeBodies large) {
        return copy(List.of(new Choice(this, item -> Item.belongsTo(item, cell))), large);
    }

    /** A new block that is just large enough. */
    static Items copy(List<Choice> choices, LargeBodies large) {
        int bytes = 0;
        for (Choice choice : choices) {
            for (long item = choice.from.first; item < choice.from.end(); item += Item.length(item)) {
                bytes += choice.wanted.test(item) ? Item.length(item) : 0;
            }
        }
        if (bytes == 0) {
            return NONE;
        }
        long block = Memory.allocate(bytes);
        long to = block;
        int count = 0;
        for (Choice choice : choices) {
            for (long item = choice.from.first; item < choice.from.end(); item += Item.length(item)) {
                if (choice.wanted.test(item)) {
                    Memory.copy(item, to, Item.length(item));
                    to += Item.length(item);
                    count++;
                    if (Item.isLarge(item)) {
                        large.hold(Item.body(item));
                    }
                }
            }
        }
        return new Items(block, bytes, count);
    }

    void free(LargeBodies large) {
        if (bytes > 0) {
            large.releaseAll(first, end());
            Memory.free(first);
        }
    }
}

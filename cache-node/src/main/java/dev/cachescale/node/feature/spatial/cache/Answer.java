package dev.cachescale.node.feature.spatial.cache;

import dev.cachescale.node.resp.CommandException;
import dev.cachescale.node.resp.Reply;
import dev.cachescale.protocol.spatial.Box;
import java.util.ArrayList;
import java.util.List;

/** The tiles that hold a query's objects. They stay readable until it is closed, whatever is evicted meanwhile. */
public final class Answer implements AutoCloseable {
    /** One of the query's boxes, and tiles that cover it once. */
    record Part(Box box, List<Tile> tiles) {}

    final List<Part> parts = new ArrayList<>(2);

    private final SpatialCache cache;
    private final int maxObjects;

    Answer(SpatialCache cache, int maxObjects) {
        this.cache = cache;
        this.maxObjects = maxObjects;
    }

    /** Writes the array of objects, or an error and none of them. Returns how many it wrote. */
    public int writeTo(Reply reply) {
        int mark = reply.mark();
        try {
            int count = 0;
            for (int part = 0; part < parts.size(); part++) {
                for (Tile tile : parts.get(part).tiles) {
                    count += write(tile, part, reply);
                    if (count > maxObjects) {
                        throw tooMany(maxObjects);
                    }
                }
            }
            reply.arrayFrom(mark, count);
            return count;
        } catch (CommandException error) {
            reply.rewind(mark);
            reply.error(error.reply());
            return 0;
        }
    }

    @Override
    public void close() {
        cache.release(this);
    }

    static CommandException tooMany(int maxObjects) {
        return new CommandException("ERR the box has more than " + maxObjects
                + " objects; ask for a smaller box, or raise spec.spatial.maxObjects");
    }

    private int write(Tile tile, int part, Reply reply) {
        Box box = parts.get(part).box;
        int count = 0;
        long end = tile.items.end();
        for (long item = tile.items.first(); item < end; item += Item.length(item)) {
            if (Item.startsIn(item, tile.cell, box) && Item.intersects(item, box) && !inEarlierPart(item, part)) {
                Item.write(item, reply);
                count++;
            }
        }
        return count;
    }

    private boolean inEarlierPart(long item, int part) {
        for (int earlier = 0; earlier < part; earlier++) {
            if (Item.intersects(item, parts.get(earlier).box)) {
                return true;
            }
        }
        return false;
    }
}

package dev.cachescale.node.feature.blocking;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.store.Keyspace;
import dev.cachescale.node.store.type.Type;
import java.nio.charset.StandardCharsets;
import java.util.Comparator;

/**
 * What a client waits for: that a key of one database holds a value of a type. It is comparable so that names whose hashes
 * collide cannot slow a map down.
 *
 * @param name one character for each byte
 */
record WaitKey(int partition, int database, Type type, String name) implements Comparable<WaitKey> {
    private static final Comparator<WaitKey> ORDER = Comparator.comparing(WaitKey::name)
            .thenComparingInt(WaitKey::database)
            .thenComparing(WaitKey::type)
            .thenComparingInt(WaitKey::partition);

    static String nameAt(long address, int length) {
        return new String(Memory.read(address, length), StandardCharsets.ISO_8859_1);
    }

    /** Appends the name's bytes, and returns their address. */
    long writeName(Buffer out) {
        long address = out.extend(name.length());
        Frames.write(name, address);
        return address;
    }

    /** The number of elements in an entry of a keyspace; 0 if it is missing or of another type. */
    static int elements(Keyspace data, long entry, Type type) {
        if (entry == Keyspace.MISSING || data.type(entry) != type) {
            return 0;
        }
        return type == Type.LIST
                ? data.lists().length(entry)
                : data.sortedSets().count(entry);
    }

    @Override
    public int compareTo(WaitKey other) {
        return ORDER.compare(this, other);
    }
}

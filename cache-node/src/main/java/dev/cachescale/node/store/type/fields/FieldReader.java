package dev.cachescale.node.store.type.fields;

import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.index.ScanCursors;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.table.Table;
import java.util.SplittableRandom;

/** Reads the fields of a hash or set, compact or chunked. A field is known by its address: see {@link PackedFields}. */
public final class FieldReader {
    private final FieldChunks chunks;
    private final ScanCursors cursors;
    private final SplittableRandom random;

    public FieldReader(FieldChunks chunks, ScanCursors cursors, SplittableRandom random) {
        this.chunks = chunks;
        this.cursors = cursors;
        this.random = random;
    }

    public long count(long entry) {
        return Entry.isChunked(entry) ? FieldChunks.count(entry) : PackedFields.count(entry);
    }

    /** The field of that name, or 0. */
    public long find(Table table, long entry, long name, int nameLength) {
        long holder =
                Entry.isChunked(entry) ? chunks.entry(table, entry, chunks.numberOf(entry, name, nameLength)) : entry;
        return holder == 0 ? 0 : PackedFields.find(holder, name, nameLength);
    }

    /** Any field. One that shares its chunk with few others is somewhat more likely. */
    public long random(Table table, long entry) {
        long holder = Entry.isChunked(entry) ? 0 : entry;
        while (holder == 0) {
            holder = chunks.entryAt(table, entry, random.nextInt(Index.POSITIONS));
        }
        long field = Entry.value(holder);
        for (int skip = random.nextInt(PackedFields.count(holder)); skip > 0; skip--) {
            field = PackedFields.next(field);
        }
        return field;
    }

    public void forEach(Table table, long entry, FieldVisitor visitor) {
        if (!Entry.isChunked(entry)) {
            visit(entry, visitor);
            return;
        }
        for (int number = 0; number < FieldChunks.chunks(entry); number++) {
            visit(chunks.entry(table, entry, number), visitor);
        }
    }

    /** Shows whole chunks until it has shown about {@code count} fields, and returns the next cursor. */
    public long scan(Table table, long entry, long cursor, int count, FieldVisitor visitor) {
        if (!Entry.isChunked(entry)) {
            visit(entry, visitor);
            return 0;
        }
        int position = cursors.position(cursor, Index.POSITIONS);
        long left = count;
        do {
            left -= Math.max(1, visit(chunks.entryAt(table, entry, position), visitor));
            position = FieldChunks.after(entry, position);
        } while (left > 0 && position < Index.POSITIONS);
        return cursors.cursor(position, Index.POSITIONS);
    }

    private static int visit(long holder, FieldVisitor visitor) {
        return holder == 0 ? 0 : PackedFields.visit(Entry.value(holder), Entry.valueLength(holder), visitor);
    }
}

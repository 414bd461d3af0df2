package dev.cachescale.node.store.type.list;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;

/** Applies {@link ListRecords}. It trusts nothing in their bodies, and keeps the chain but no {@link ChunkTree}. */
final class ListReplayer {
    private final Arena arena;
    private final EntryWriter entries;
    private final ListChunks chunks;
    private final ChunkEditor editor;
    private final ChunkTree.Place place = new ChunkTree.Place();
    private final Element element = new Element();

    ListReplayer(Arena arena, EntryWriter entries, ListChunks chunks, ChunkEditor editor) {
        this.arena = arena;
        this.entries = entries;
        this.chunks = chunks;
        this.editor = editor;
    }

    /** As {@link ValueType#replay}. */
    Outcome replay(Table table, RecordKind kind, long record, long ref, long hash) {
        if (kind != RecordKind.LIST_CHUNK && kind != RecordKind.LIST_EDIT) {
            return Outcome.CONFLICT;
        }
        long body = RecordLayout.body(record);
        int prefix = kind == RecordKind.LIST_CHUNK ? ListRecords.CHUNK_PREFIX : ListRecords.EDIT_PREFIX;
        int runBytes = RecordLayout.bodyLength(record) - prefix;
        int elements = PackedElements.check(body + prefix, runBytes);
        if (elements < 0 || !hasSoundPrefix(body)) {
            return Outcome.MALFORMED;
        }
        if (ref != 0 && Entry.isChunked(arena.address(ref))) {
            ChunkTree.invalidate(arena.address(ref));
        }
        return kind == RecordKind.LIST_CHUNK
                ? putChunk(table, record, ref, hash, elements, runBytes)
                : edit(table, body, ref, hash, elements);
    }

    private Outcome putChunk(Table table, long record, long old, long hash, int count, int runBytes) {
        if (count == 0 || (count > 1 && runBytes > Chunk.MOST_BYTES)) {
            return Outcome.MALFORMED;
        }
        long body = RecordLayout.body(record);
        int number = Memory.getInt(body + ListRecords.NUMBER);
        long ref = old == 0 ? createHead(table, record, hash) : editor.toChunked(table, old, hash);
        if (ref != 0) {
            long replaced = chunks.holder(table, arena.address(ref), number);
            long freed = replaced == 0 ? 0 : Entry.size(replaced);
            ref = editor.makeRoomToAdd(table, ref, ListHead.id(arena.address(ref)), number, runBytes, freed);
        }
        if (ref == 0) {
            long head = old != 0 ? 0 : table.keys.find(hash, RecordLayout.key(record), RecordLayout.keyLength(record));
            if (head != 0) {
                table.remove(head, Index.position(hash));
            }
            return Outcome.OUT_OF_MEMORY;
        }

        long head = arena.address(ref);
        if (chunks.holder(table, head, number) != 0) {
            chunks.remove(table, head, number);
        }
        long chunk = chunks.add(table, head, number, count, runBytes);
        Memory.copy(body + ListRecords.CHUNK_PREFIX, Chunk.run(chunk), runBytes);
        int previous = Memory.getInt(body + ListRecords.PREVIOUS);
        int next = Memory.getInt(body + ListRecords.NEXT);
        Chunk.set(chunk, Chunk.NEXT, next);
        chunks.chain(table, head, previous, number);

        place.number = previous;
        place.holder = chunks.holder(table, head, previous);
        place.index = Memory.getInt(body + ListRecords.COUNT);
        if (place.holder != 0 && place.index > 0 && place.index < Chunk.count(place.holder)) {
            editor.splice(table, ref, hash, place, Chunk.count(place.holder) - place.index, null);
        }
        chunks.trim(table, head, previous);
        chunks.trim(table, head, next);
        return Outcome.APPLIED;
    }

    private Outcome edit(Table table, long body, long ref, long hash, int inserted) {
        int count = Memory.getInt(body + ListRecords.COUNT);
        int removed = Memory.getInt(body + ListRecords.REMOVED);
        place.number = Memory.getInt(body + ListRecords.NUMBER);
        place.index = Memory.getInt(body + ListRecords.INDEX);
        if (inserted > Math.min(1, count) || (removed | place.index) < 0) {
            return Outcome.MALFORMED;
        }
        place.holder = chunks.holder(table, arena.address(ref), place.number);
        if (place.holder != 0) {
            int before = Chunk.count(place.holder);
            if (removed > before - place.index || before - removed + inserted != count) {
                return Outcome.CONFLICT;
            }
        }
        if (count == 0) {
            removeChunk(table, body, ref, hash);
        } else if (place.holder != 0) {
            long run = body + ListRecords.EDIT_PREFIX;
            Element added = inserted == 0 ? null : element.unpack(PackedElements.separator(run), run + 1);
            if (editor.splice(table, ref, hash, place, removed, added) == 0) {
                return Outcome.OUT_OF_MEMORY;
            }
        }
        return Outcome.APPLIED;
    }

    /** A list of which no chunk is left here is removed. The dump brings the others, and the key with them. */
    private void removeChunk(Table table, long body, long ref, long hash) {
        long entry = arena.address(ref);
        if (place.holder != 0 && Chunk.count(place.holder) == ListHead.length(entry)) {
            table.remove(ref, Index.position(hash));
        } else if (Entry.isChunked(entry)) {
            if (place.holder != 0) {
                chunks.remove(table, entry, place.number);
            }
            chunks.chain(
                    table, entry, Memory.getInt(body + ListRecords.PREVIOUS), Memory.getInt(body + ListRecords.NEXT));
        }
    }

    private long createHead(Table table, long record, long hash) {
        int kind = Entry.chunkedKind(Type.LIST.code());
        long key = RecordLayout.key(record);
        long expireAt = RecordLayout.number(record);
        long ref =
                entries.write(table, 0, hash, key, RecordLayout.keyLength(record), kind, ListHead.BYTES, expireAt, 0);
        if (ref != 0) {
            ListHead.start(arena.address(ref), chunks.nextId());
        }
        return ref;
    }

    private static boolean hasSoundPrefix(long body) {
        int number = Memory.getInt(body + ListRecords.NUMBER);
        return number != Chunk.NONE
                && isLink(number)
                && isLink(Memory.getInt(body + ListRecords.PREVIOUS))
                && isLink(Memory.getInt(body + ListRecords.NEXT))
                && Memory.getInt(body + ListRecords.COUNT) >= 0;
    }

    private static boolean isLink(int number) {
        return number >= Chunk.NONE && number < Index.POSITIONS;
    }
}

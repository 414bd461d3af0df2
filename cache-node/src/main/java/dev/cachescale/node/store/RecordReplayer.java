package dev.cachescale.node.store;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.eviction.MemoryAdmission;
import dev.cachescale.node.store.index.Hasher;
import dev.cachescale.node.store.index.Index;
import dev.cachescale.node.store.log.Arena;
import dev.cachescale.node.store.log.Entry;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.RecordLayout;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.table.Table;
import dev.cachescale.node.store.type.EntryWriter;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.ValueType;
import dev.cachescale.node.store.usage.AccessFrequency;

/**
 * Applies records to a keyspace, without mirroring them or telling listeners. It trusts no length in them, and ignores
 * the clock, since only owners expire keys. A record that changes part of a value goes to the value's type.
 */
final class RecordReplayer {
    private final Arena arena;
    private final Hasher hasher;
    private final MemoryAdmission admission;
    private final EntryWriter entries;
    private final AccessFrequency frequency;
    private final ValueTypes types;
    private final ValueTransfer transfer;

    RecordReplayer(
            Arena arena,
            Hasher hasher,
            MemoryAdmission admission,
            EntryWriter entries,
            AccessFrequency frequency,
            ValueTypes types,
            ValueTransfer transfer) {
        this.arena = arena;
        this.hasher = hasher;
        this.admission = admission;
        this.entries = entries;
        this.frequency = frequency;
        this.types = types;
        this.transfer = transfer;
    }

    /** See {@link Keyspace#replay}. */
    ReplayResult replay(Keyspace data, long address, int length, boolean dumped) {
        if (data.table().dropped()) {
            return ReplayResult.of(Outcome.DROPPED);
        }
        admission.copying(dumped);
        try {
            return replayAll(data, address, address + length);
        } finally {
            admission.copying(false);
        }
    }

    private ReplayResult replayAll(Keyspace first, long start, long end) {
        Keyspace data = first;
        long record = start;
        while (end - record >= RecordLayout.HEADER) {
            if (RecordLayout.format(record) != RecordLayout.FORMAT) {
                return ReplayResult.of(Outcome.UNKNOWN_FORMAT);
            }
            int keyLength = RecordLayout.keyLength(record);
            int bodyLength = RecordLayout.bodyLength(record);
            long size = (long) RecordLayout.HEADER + keyLength + bodyLength;
            boolean whole = (keyLength | bodyLength) >= 0 && size <= Math.min(end - record, Entry.MAX_BYTES);
            Outcome outcome = whole ? replayOne(data, record) : Outcome.MALFORMED;
            if (outcome != Outcome.APPLIED) {
                return ReplayResult.of(outcome, record);
            }
            if (RecordLayout.kindCode(record) == RecordKind.DATABASE.code()) {
                data = data.sibling((int) RecordLayout.number(record));
                if (data.closed()) {
                    return ReplayResult.of(Outcome.OUT_OF_MEMORY, record);
                }
            }
            record += size;
        }
        return record == end ? ReplayResult.APPLIED : ReplayResult.of(Outcome.MALFORMED);
    }

    private Outcome replayOne(Keyspace data, long record) {
        RecordKind kind = RecordKind.ofCode(RecordLayout.kindCode(record));
        if (kind == null) {
            return Outcome.UNKNOWN_KIND;
        }
        Type type = Type.ofCode(RecordLayout.typeCode(record));
        if (type == null && RecordLayout.typeCode(record) != RecordLayout.NO_TYPE) {
            return Outcome.UNKNOWN_TYPE;
        }
        if (RecordLayout.number(record) < 0) {
            return Outcome.MALFORMED;
        }

        Table table = data.table();
        long hash = hasher.hash(RecordLayout.key(record), RecordLayout.keyLength(record));
        long ref = find(table, record, hash);
        table.changes.invalidateVersion(table, hash);
        return switch (kind) {
            case PUT -> type == null ? Outcome.MALFORMED : put(table, type, record, ref, hash);
            case FIELDS, LIST_CHUNK, SCORES ->
                type == null ? Outcome.MALFORMED : addPart(table, type, kind, record, ref, hash);
            case PATCH, REMOVE_FIELD, LIST_EDIT, REMOVE_SCORES ->
                ref == 0 ? Outcome.APPLIED : types.of(typeOf(ref)).replay(table, kind, record, ref, hash);
            case EXPIRE -> stored(ref == 0 || entries.setExpiry(table, ref, hash, RecordLayout.number(record)) != 0);
            case RENAME -> rename(table, record, ref, hash);
            case DELETE -> {
                if (ref != 0) {
                    table.remove(ref, Index.position(hash));
                }
                yield Outcome.APPLIED;
            }
            case DATABASE -> RecordLayout.number(record) < Databases.COUNT ? Outcome.APPLIED : Outcome.MALFORMED;
            case CLEAR -> {
                data.clearSilently();
                yield Outcome.APPLIED;
            }
        };
    }

    private Outcome put(Table table, Type type, long record, long old, long hash) {
        long body = RecordLayout.body(record);
        int length = RecordLayout.bodyLength(record);
        // Any bytes are a string, and not asking keeps a call through the interface out of every mirrored SET.
        if (type != Type.STRING && types.of(type).formOf(body, length) != ValueType.Form.COMPACT) {
            return Outcome.MALFORMED;
        }
        long key = RecordLayout.key(record);
        int keyLength = RecordLayout.keyLength(record);
        long ref = entries.write(table, old, hash, key, keyLength, type.code(), length, RecordLayout.number(record), 0);
        if (ref != 0) {
            Memory.copy(body, Entry.value(arena.address(ref)), length);
        }
        return restoreUses(ref, record);
    }

    /** Replays a record that may make its key, and that carries the key's expiry and uses. */
    private Outcome addPart(Table table, Type type, RecordKind kind, long record, long ref, long hash) {
        if (ref != 0 && typeOf(ref) != type) {
            return Outcome.CONFLICT;
        }
        Outcome outcome = types.of(type).replay(table, kind, record, ref, hash);
        if (outcome != Outcome.APPLIED) {
            return outcome;
        }
        return restoreUses(
                entries.setExpiry(table, find(table, record, hash), hash, RecordLayout.number(record)), record);
    }

    private Outcome rename(Table table, long record, long ref, long hash) {
        int toLength = RecordLayout.bodyLength(record);
        if (toLength > RecordLayout.LONGEST_KEY) {
            return Outcome.MALFORMED;
        }
        return ref == 0
                ? Outcome.CONFLICT
                : stored(transfer.replayRename(table, ref, hash, RecordLayout.body(record), toLength));
    }

    /** @param ref the entry that the record wrote, or 0 if there was no room */
    private Outcome restoreUses(long ref, long record) {
        if (ref != 0) {
            frequency.restore(arena.address(ref), RecordLayout.uses(record));
        }
        return stored(ref != 0);
    }

    private Type typeOf(long ref) {
        return Type.of(arena.address(ref));
    }

    private static long find(Table table, long record, long hash) {
        return table.keys.find(hash, RecordLayout.key(record), RecordLayout.keyLength(record));
    }

    private static Outcome stored(boolean hadRoom) {
        return hadRoom ? Outcome.APPLIED : Outcome.OUT_OF_MEMORY;
    }
}

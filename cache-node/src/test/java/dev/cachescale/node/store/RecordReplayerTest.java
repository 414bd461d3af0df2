package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Texts.Value;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.record.RecordKind;
import dev.cachescale.node.store.record.ReplayResult;
import dev.cachescale.node.store.record.ReplayResult.Outcome;
import dev.cachescale.node.store.type.Type;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Why a replay fails. The records are written out here, as another release would send them. */
class RecordReplayerTest {
    private static final int STRING = 1;
    private static final int HASH = 2;
    private static final String ONE_FIELD = "\1\1fv";

    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(1 << 20, 1), 1);

    private final Keyspace data = store.open(0);

    @Test
    void anUnknownKindIsNamedAndStopsTheReplayThere() {
        append(RecordKind.PUT.code(), STRING, "before", "v");
        append(15, STRING, "k", "v");
        append(RecordKind.PUT.code(), STRING, "after", "v");

        ReplayResult result = replay();

        assertThat(result.outcome()).isEqualTo(Outcome.UNKNOWN_KIND);
        assertThat(result.describe()).isEqualTo("a record is of kind 15, which this release does not know");
        assertThat(Texts.contents(data)).containsOnlyKeys("before");
    }

    @Test
    void aLackOfMemoryIsNamedAsThat() {
        append(RecordKind.PUT.code(), STRING, "k", "v".repeat(2 << 20));

        ReplayResult result = replay();

        assertThat(result.outcome()).isEqualTo(Outcome.OUT_OF_MEMORY);
        assertThat(result.describe()).isEqualTo("there is no memory for a record of kind PUT");
    }

    @ParameterizedTest
    @EnumSource
    void noUnknownTypeIsTakenForAKnownOne(RecordKind kind) {
        texts.put(data, Type.SET, "k", "m", "");
        Map<String, Value> before = Texts.contents(data);

        for (int code = 1; code < 256; code++) {
            if (Type.ofCode(code) == null) {
                append(kind.code(), code, "k", ONE_FIELD);
                assertThat(replay()).isEqualTo(new ReplayResult(Outcome.UNKNOWN_TYPE, kind.code(), code));
            }
        }

        assertThat(Texts.contents(data)).isEqualTo(before);
    }

    @Test
    void aRecordOfAnotherFormatIsNotRead() {
        append(RecordKind.PUT.code(), STRING, "k", "v");
        Memory.putByte(texts.buffer.address(), 2 << 4 | RecordKind.PUT.code());

        assertThat(replay().outcome()).isEqualTo(Outcome.UNKNOWN_FORMAT);
    }

    @Test
    void aRecordThatIsCutShortAnywhereIsDamaged() {
        for (int length = 1; length < 26; length++) {
            append(RecordKind.PUT.code(), STRING, "k", "value");
            texts.buffer.truncate(length);
            assertThat(replay().outcome()).isEqualTo(Outcome.MALFORMED);
        }
        assertThat(data.size()).isZero();
    }

    @ParameterizedTest
    @EnumSource(names = {"PUT", "FIELDS"})
    void fieldsThatOverrunTheirRecordAreDamaged(RecordKind kind) {
        append(kind.code(), HASH, "k", "\1\2fv");

        assertThat(replay().describe()).isEqualTo("a record of kind " + kind + " is damaged");
    }

    @Test
    void aRecordThatDoesNotSuitItsKeyIsAConflict() {
        texts.set(data, "string", "v");
        texts.put(data, Type.HASH, "hash", "f", "v");

        append(RecordKind.FIELDS.code(), HASH, "string", ONE_FIELD);
        assertThat(replay().outcome()).isEqualTo(Outcome.CONFLICT);
        append(RecordKind.PATCH.code(), STRING, "hash", "x");
        assertThat(replay().outcome()).isEqualTo(Outcome.CONFLICT);
        append(RecordKind.RENAME.code(), 0, "missing", "to");
        assertThat(replay().outcome()).isEqualTo(Outcome.CONFLICT);
    }

    @Test
    void aDroppedKeyspaceSaysSo() {
        data.drop();
        append(RecordKind.PUT.code(), STRING, "k", "v");

        assertThat(replay().outcome()).isEqualTo(Outcome.DROPPED);
    }

    @Test
    void onlyTheKindsThatTheFirstReleaseKnowsHaveLevelZero() {
        assertThat(Arrays.stream(RecordKind.values())
                        .filter(kind -> kind.level() == 0)
                        .map(RecordKind::code))
                .containsExactly(1, 2, 3, 4, 5, 6, 7);
    }

    private void append(int kind, int type, String key, String body) {
        texts.buffer.putByte(1 << 4 | kind).putByte(type).putShort(0);
        texts.buffer.putInt(key.length()).putInt(body.length()).putLong(0);
        texts.buffer.put(texts.at(0, key + body), key.length() + body.length());
    }

    private ReplayResult replay() {
        ReplayResult result = data.replay(texts.buffer.address(), texts.buffer.length(), false);
        texts.buffer.truncate(0);
        return result;
    }
}

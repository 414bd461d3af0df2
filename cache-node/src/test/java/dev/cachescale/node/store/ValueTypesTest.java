package dev.cachescale.node.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;
import dev.cachescale.node.store.Texts.Value;
import dev.cachescale.node.store.budget.StoreBudget;
import dev.cachescale.node.store.type.DumpItems;
import dev.cachescale.node.store.type.Type;
import dev.cachescale.node.store.type.zset.AddOptions;
import dev.cachescale.node.store.type.zset.AddResult;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What must hold for every type, small and large. A new type does not compile until {@link #write} can make one. */
class ValueTypesTest {
    private static final long EXPIRE_AT = 5000;

    @AutoClose
    private final Texts texts = new Texts();

    @AutoClose
    private final Store store = new Store(new StoreBudget(16 << 20, 1), 1);

    private final Keyspace data = store.open(0);
    private final Keyspace other = store.open(1);

    static Stream<Arguments> values() {
        return Arrays.stream(Type.values()).flatMap(type -> Stream.of(Arguments.of(type, 3), Arguments.of(type, 3000)));
    }

    @Test
    void everyTypeHasItsOwnCodeAndTag() {
        for (Type type : Type.values()) {
            assertThat(Type.ofCode(type.code())).isEqualTo(type);
            assertThat(Type.ofDumpTag(type.dumpTag())).isEqualTo(type);
        }
    }

    @ParameterizedTest
    @MethodSource("values")
    void aCopyAndARenamedValueOutliveTheirSource(Type type, int elements) {
        Value value = write(type, elements);

        data.copy(texts.at(0, "k"), 1, texts.at(1, "c"), 1);
        data.rename(texts.at(0, "k"), 1, texts.at(1, "r"), 1);
        Texts.maintainFully(store);

        assertThat(Texts.contents(data)).isEqualTo(Map.of("c", value, "r", value));
        Invariants.check(store);
    }

    @ParameterizedTest
    @MethodSource("values")
    void anExportIsRestoredAndIsNoLargerThanTheValueIsCharged(Type type, int elements) {
        Value value = write(type, elements);

        data.export(texts.find(data, "k"), texts.buffer);

        assertThat(data.bytes(texts.find(data, "k"))).isGreaterThanOrEqualTo(texts.buffer.length());
        assertThat(restoreExport()).isEqualTo(1);
        assertThat(texts.get(other, "k")).isEqualTo(value);
    }

    @ParameterizedTest
    @MethodSource("values")
    void theItemsOfADumpPayloadAreRestored(Type type, int elements) {
        Value value = write(type, elements);

        data.forEachItem(texts.find(data, "k"), (address, length) -> DumpItems.append(texts.buffer, address, length));
        DumpItems items = DumpItems.parse(texts.buffer.address(), texts.buffer.address() + texts.buffer.length());

        assertThat(other.restoreItems(texts.at(0, "k"), 1, type, items, EXPIRE_AT))
                .isEqualTo(1);
        assertThat(texts.get(other, "k")).isEqualTo(value);
    }

    @ParameterizedTest
    @MethodSource("values")
    void bothItsMirroredWritesAndItsDumpRebuildAValue(Type type, int elements) {
        data.recordSink(texts.sink());
        Value value = write(type, elements);
        assertThat(texts.deliver(other)).isTrue();
        assertThat(texts.get(other, "k")).isEqualTo(value);

        other.clear();
        assertThat(data.dump(0, texts.buffer, 1 << 20)).isZero();
        assertThat(texts.deliver(other)).isTrue();
        assertThat(texts.get(other, "k")).isEqualTo(value);
    }

    @ParameterizedTest
    @MethodSource("values")
    void aValueThatIsOverwrittenAndDeletedLeavesNothingBehind(Type type, int elements) {
        write(type, elements);
        assertThat(store.dataLevel()).isEqualTo(type.level());

        texts.set(data, "k", "v");
        Invariants.check(store);
        texts.delete(data, "k");
        Texts.maintainFully(store);

        assertThat(store.arena.live()).isZero();
    }

    @Test
    void anExportOfAnUnknownTypeIsRefused() {
        write(Type.SET, 3);
        data.export(texts.find(data, "k"), texts.buffer);

        for (int code = 0; code < 16; code++) {
            if (Type.ofCode(code) == null) {
                Memory.putByte(texts.buffer.address(), 1 << 4 | code);
                assertThat(restoreExport()).isEqualTo(Keyspace.MALFORMED);
            }
        }
        assertThat(other.size()).isZero();
    }

    private int restoreExport() {
        return other.restore(texts.at(0, "k"), 1, texts.buffer.address(), texts.buffer.length());
    }

    /** Makes the key "k" with a TTL, an element at a time. */
    private Value write(Type type, int elements) {
        for (int i = 0; i < elements; i++) {
            boolean added = switch (type) {
                case STRING -> data.setRange(texts.at(0, "k"), 1, 10 * i, texts.at(1, "0123456789"), 10);
                case LIST ->
                    data.lists().push(texts.at(0, "k"), 1, i % 3 == 0, texts.at(1, "e" + i), ("e" + i).length())
                            == i + 1;
                case HASH -> texts.put(data, type, "k", "field" + i, "value" + i) == 1;
                case SET -> texts.put(data, type, "k", "member" + i, "") == 1;
                case ZSET ->
                    data.sortedSets()
                                    .add(
                                            texts.at(0, "k"),
                                            1,
                                            texts.at(1, "m" + i),
                                            ("m" + i).length(),
                                            i / 4.0,
                                            AddOptions.NONE)
                            == AddResult.ADDED;
            };
            assertThat(added).isTrue();
        }
        data.expire(texts.at(0, "k"), 1, EXPIRE_AT);
        Value value = texts.get(data, "k");
        assertThat(value.type()).isEqualTo(type);
        return value;
    }
}

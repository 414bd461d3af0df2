package dev.cachescale.node.store.log;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Memory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EntryTest {
    @ParameterizedTest
    @ValueSource(longs = {Entry.NO_EXPIRY, 1_800_000_000_000L, Long.MAX_VALUE})
    void everyTypeCodeFitsEachHeaderInBothFormsWithoutDisturbingTheRest(long expireAt) {
        int header = Entry.headerFor(3, 5, expireAt);
        long entry = Memory.allocate(header);
        try {
            for (int code = 1; code <= Entry.MAX_TYPE_CODE; code++) {
                Entry.start(entry, header, code, 0xFFFF, 3, 5);
                Entry.expireAt(entry, expireAt);
                assertThat(Entry.isChunked(entry)).isFalse();
                assertThat(Entry.typeCode(entry)).isEqualTo(code);

                Entry.kind(entry, Entry.chunkedKind(code));

                assertThat(Entry.isChunked(entry)).isTrue();
                assertThat(Entry.typeCode(entry)).isEqualTo(code);
                assertThat(Entry.size(entry)).isEqualTo(header + 8);
                assertThat(Entry.expireAt(entry)).isEqualTo(expireAt);
                assertThat(Entry.table(entry)).isEqualTo(0xFFFF);
            }
        } finally {
            Memory.free(entry);
        }
    }

    @Test
    void aSmallKeyHasAHeaderOf8BytesOr14WithATtl() {
        assertThat(Entry.headerFor(255, 65_535, Entry.NO_EXPIRY)).isEqualTo(8);
        assertThat(Entry.headerFor(255, 65_535, 1_800_000_000_000L)).isEqualTo(14);
    }
}

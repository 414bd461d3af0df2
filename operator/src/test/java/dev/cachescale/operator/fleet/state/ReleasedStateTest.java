package dev.cachescale.operator.fleet.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.operator.compatibility.Recorded;
import dev.cachescale.protocol.Backup;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.Member;
import dev.cachescale.protocol.Move;
import dev.cachescale.protocol.Route;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.zip.InflaterInputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** The stored routing table, against the bytes that each release stored. */
class ReleasedStateTest {
    private static final long TERM = 3L << 32;
    private static final int HEADER = 6;

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aReleasedTableIsReadAsItWasMeant(String release) throws IOException {
        FleetState state = StateCodec.decode(Recorded.bytes(release, "stored-table.txt"));

        assertThat(state.version()).isEqualTo(TERM + 9);
        assertThat(state.table().members())
                .startsWith(new Member(
                        "a",
                        "pod-a",
                        new Endpoint("10.0.0.1", 1, 2, 3, 65535, true),
                        4,
                        "host-a",
                        "east",
                        Member.State.ACTIVE))
                .extracting(Member::state)
                .containsExactly(Member.State.values());
        assertThat(state.table().routes())
                .hasSize(4)
                .startsWith(
                        new Route(
                                "a",
                                TERM + 1,
                                List.of(new Backup("b", TERM + 2, true), new Backup("c", TERM + 3, false))),
                        new Route("b", TERM + 4, List.of(), TERM + 2));
        assertThat(state.table().moves())
                .containsExactly(
                        new Move(1, "b", "a", TERM + 5, true, false), new Move(3, "b", "a", TERM + 6, false, true));
        assertThat(state.voterRecords())
                .isEqualTo(Map.of(
                        "a", new FleetState.VoterRecord("pod-a", "host-a", 1, FleetState.VoterRecord.VOTING, false),
                        "gone", new FleetState.VoterRecord("pod-gone", "host-b", 2, TERM + 7, true)));
        assertThat(state.oldestTableInUse()).isEqualTo(TERM + 8);
        assertThat(state.votersKnownFrom()).isEqualTo(11);
        assertThat(state.rebuilding()).isFalse();
        assertThat(state.progress()).isEqualTo(new SpecProgress(12, 3, 4, Map.of("", 5, "large", 6), true));
    }

    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aReleasedTableIsWrittenBackByteForByte(String release) throws IOException {
        byte[] released = Recorded.bytes(release, "stored-table.txt");

        assertThat(StateCodec.encode(StateCodec.decode(released))).isEqualTo(released);
    }

    /** The deflated bytes themselves depend on the JDK's zlib. */
    @ParameterizedTest
    @CsvFileSource(files = Recorded.RELEASES)
    void aLargeReleasedTableIsWrittenBackWithTheSameHeaderAndContent(String release) throws IOException {
        byte[] released = Recorded.bytes(release, "stored-table-deflated.txt");

        FleetState state = StateCodec.decode(released);
        byte[] written = StateCodec.encode(state);

        assertThat(state.table().routes()).hasSize(512);
        assertThat(written).startsWith(Arrays.copyOf(released, HEADER));
        assertThat(inflate(written)).isEqualTo(inflate(released));
    }

    private static byte[] inflate(byte[] stored) throws IOException {
        try (var body = new InflaterInputStream(new ByteArrayInputStream(stored, HEADER, stored.length - HEADER))) {
            return body.readAllBytes();
        }
    }
}

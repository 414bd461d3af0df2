package dev.cachescale.node.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class HandshakeTest {
    private static final String ID = "ab".repeat(20);
    private static final byte[] CHALLENGE = new byte[Handshake.CHALLENGE_BYTES];
    private static final Handshake.Context CONTEXT = new Handshake.Context("token", "uid", "listener", CHALLENGE);

    @Test
    void aHandshakeIsGoodForOneFleetOneProcessAndOneChallenge() {
        Handshake handshake = Handshake.from(ID, 1, 2);
        byte[] bytes = handshake.write(CONTEXT);
        byte[] otherChallenge = CHALLENGE.clone();
        otherChallenge[0]++;

        assertThat(Handshake.read(bytes, CONTEXT)).contains(handshake);
        assertThat(Handshake.read(bytes, new Handshake.Context("other", "uid", "listener", CHALLENGE)))
                .isEmpty();
        assertThat(Handshake.read(bytes, new Handshake.Context("token", "other", "listener", CHALLENGE)))
                .isEmpty();
        assertThat(Handshake.read(bytes, new Handshake.Context("token", "uid", "restarted", CHALLENGE)))
                .isEmpty();
        assertThat(Handshake.read(bytes, new Handshake.Context("token", "uid", "listener", otherChallenge)))
                .isEmpty();
    }

    @Test
    void aLaterReleaseThatStillSpeaksOurVersionIsMetAtIt() {
        assertThat(new Handshake(1, Handshake.NEWEST_VERSION + 3, ID, 0, 0).commonVersion())
                .isEqualTo(Handshake.NEWEST_VERSION);
        assertThat(new Handshake(Handshake.NEWEST_VERSION + 1, Handshake.NEWEST_VERSION + 3, ID, 0, 0).commonVersion())
                .isZero();
    }

    /** A rolling update from any release depends on this. */
    @Test
    void theHandshakeOfVersionOneIsStillUnderstood() {
        byte[] versionOne = HexFormat.of()
                .parseHex("0001000161626162616261626162616261626162616261626162616261626162616261626162"
                        + "6162616261620001000261613935386531393138643833643436393839376563623264346438"
                        + "306137633062373830393536306230323238323939303536343736313766353938353635");

        assertThat(Handshake.read(versionOne, CONTEXT).map(Handshake::commonVersion))
                .contains(1);
    }
}

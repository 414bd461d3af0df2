package dev.cachescale.node.replication;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SendWindowTest {
    private static final long MILLI = 1_000_000;

    @Test
    void aFarReceiverGetsTheWholeWindow() {
        assertThat(steadyWindow(35 * MILLI, MILLI / 10)).isEqualTo(SendWindow.MOST_SLICES);
    }

    @Test
    void aSlowReceiverHasOnlyAFewMillisecondsOfWorkQueued() {
        assertThat(steadyWindow(MILLI / 10, 2 * MILLI)).isLessThanOrEqualTo(4);
    }

    @Test
    void slicesStartSmallAndGrowOnlyWhileTheReceiversPausesAreShort() {
        SendWindow window = new SendWindow(0);
        int first = window.sliceBytes(Long.MAX_VALUE);
        assertThat(first).isLessThanOrEqualTo(1024);
        assertThat(sliceAfterPauses(window, MILLI)).isEqualTo(SendWindow.LARGEST_SLICE);
        assertThat(sliceAfterPauses(window, 1000 * MILLI)).isEqualTo(first);
        assertThat(window.waitNanos(0)).isEqualTo(1000 * MILLI);
    }

    @Test
    void aReceiverThatAsksForNoPauseGetsNoMoreThanItsNetworkTakes() {
        SendWindow window = new SendWindow(0);
        window.sent(10_000, 1_000_000, 0);
        window.confirmed(0, MILLI);
        assertThat(window.waitNanos(MILLI)).isEqualTo(9 * MILLI);
    }

    private static int sliceAfterPauses(SendWindow window, long pause) {
        for (int i = 0; i < 20; i++) {
            window.pause(pause, 0);
            window.confirmed(0, 0);
        }
        return window.sliceBytes(Long.MAX_VALUE);
    }

    private static int steadyWindow(long roundTrip, long nanosASlice) {
        SendWindow window = new SendWindow(0);
        for (int i = 0; i < 200; i++) {
            window.confirmed(0, Math.max(roundTrip + nanosASlice, window.slices() * nanosASlice));
        }
        return window.slices();
    }
}

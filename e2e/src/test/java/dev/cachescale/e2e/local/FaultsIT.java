package dev.cachescale.e2e.local;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.check.Verdict;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Crashes, freezes and splits of real processes that are 90% full, under clients on both ports whose histories must be linearizable. */
class FaultsIT {
    @Test
    @Tag("local")
    void withBackupsACrashAFreezeAndASplitLoseNothing() {
        survive(
                1,
                all -> List.of(
                        "kill an owner",
                        "kill the operator",
                        "kill the source: sealed",
                        "kill the target: copying",
                        "freeze",
                        "split outgoing"));
    }

    @Test
    @Tag("local")
    void withoutBackupsACrashLosesValuesButBringsNoneBack() {
        assertThat(survive(0, all -> List.of("kill an owner", "kill the target: accepted"))
                        .lost())
                .isPositive();
    }

    @Test
    @Tag("long")
    void withoutBackupsNoFaultBringsAValueBack() {
        assertThat(survive(0, all -> all).lost()).isPositive();
    }

    /** Every kind twice, among plain crashes. {@code -Dfaults=N} runs another number of them, from number {@code -DfirstFault} on. */
    @Test
    @Tag("long")
    void withBackupsAHundredFaultsLoseNothing() {
        List<String> crashes = List.of("kill an owner", "kill a backup");
        survive(
                1,
                all -> IntStream.iterate(Integer.getInteger("firstFault", 0), i -> i + 1)
                        .limit(Integer.getInteger("faults", 100))
                        .mapToObj(i ->
                                i % 2 == 0 && i < 4 * all.size() ? all.get(i / 2 % all.size()) : crashes.get(i / 2 % 2))
                        .toList());
    }

    private static Verdict survive(int backups, UnaryOperator<List<String>> choice) {
        try (Namespaces network = new Namespaces(5);
                CheckedFleet checked = new CheckedFleet(
                        backups, backups > 0 ? Promise.NO_LOSS : Promise.NEVER_STALE, network.hosts());
                Faults faults = new Faults(checked, network)) {
            choice.apply(faults.names()).forEach(faults::run);
            return checked.finish();
        }
    }
}

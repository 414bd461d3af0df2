package dev.cachescale.tools.check;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.cachescale.tools.resp.FaultyServer;
import dev.cachescale.tools.resp.FaultyServer.Fault;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CheckerTest {
    @ParameterizedTest
    @CsvSource({
        "NONE, PLANNED_CHANGE",
        "CLOSES_BEFORE_EXECUTING, PLANNED_CHANGE",
        "CLOSES_AFTER_EXECUTING, PLANNED_CHANGE",
        "ASKS_TO_RETRY, NO_LOSS",
        "LOSES_A_VALUE, NEVER_STALE"
    })
    void acceptsWhatThePromiseAllows(Fault fault, Promise promise) throws IOException {
        Verdict verdict = check(fault, promise);

        assertThat(verdict.violations()).isEmpty();
        assertThat(verdict.unanswered() + verdict.refused() + verdict.lost() > 0)
                .isEqualTo(fault != Fault.NONE);
    }

    @ParameterizedTest
    @CsvSource({
        "ASKS_TO_RETRY, PLANNED_CHANGE, error:",
        "LOSES_A_VALUE, NO_LOSS, lost:",
        "IGNORES_A_DELETE, NEVER_STALE, stale:",
        "IGNORES_A_WRITE, NEVER_STALE, stale:",
        "DROPS_A_TTL, NEVER_STALE, TTL:"
    })
    void catchesWhatItForbids(Fault fault, Promise promise, String kind) throws IOException {
        assertThat(check(fault, promise).violations()).anyMatch(violation -> violation.startsWith(kind));
    }

    @ParameterizedTest
    @CsvSource({"CLOSES_AFTER_EXECUTING, ''", "LOSES_A_VALUE, lost:", "IGNORES_A_WRITE, stale:"})
    void racingClientsTellLossFromStalenessAndFromUnknownOutcomes(Fault fault, String kind) throws IOException {
        try (FaultyServer server = new FaultyServer();
                RacingClients racers = new RacingClients(Promise.NO_LOSS, 3)) {
            server.inject(fault);
            for (int i = 0; i < 8; i++) {
                racers.join(server.target());
            }
            await().atMost(Duration.ofMinutes(1)).until(() -> racers.answered() > 800);
            server.inject(Fault.NONE);

            Verdict verdict = racers.finish(server.target());

            assertThat(verdict.violations()).allMatch(violation -> violation.startsWith(kind));
            assertThat(verdict.passed()).isEqualTo(kind.isEmpty());
        }
    }

    private static Verdict check(Fault fault, Promise promise) throws IOException {
        try (FaultyServer server = new FaultyServer();
                Checker checker = Checker.start(server.target(), server.target(), promise, 200)) {
            boolean slowsClients = fault.name().startsWith("CLOSES") || fault == Fault.ASKS_TO_RETRY;
            long enough = checker.soFar().requests() + (slowsClients ? 1000 : 8000);
            server.inject(fault);
            checker.rate(1_000_000);
            await().atMost(Duration.ofMinutes(1)).until(() -> checker.soFar().requests() > enough);
            server.inject(Fault.NONE);
            return checker.finish();
        }
    }
}

package dev.cachescale.client;

import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.FleetMap;
import io.lettuce.core.output.ByteArrayOutput;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Fetches the routing table and the map of hot-key copies on a timer, and sooner after many wrong guesses: requests that
 * the chosen node had to forward. Most changes arrive earlier, as pushes ahead of a reply.
 */
final class TopologyRefresher {
    static final long TICK_MILLIS = 250;

    /** Well within the five seconds for which a retiring node still answers, so that an idle client hears of it. */
    private static final int TICKS_BETWEEN = 8;

    private static final int TOO_MANY_WRONG = 16;

    private final RequestRouter router;
    private final RequestRetrier retrier;
    private CompletableFuture<?> running = CompletableFuture.completedFuture(true);
    private int ticks;

    TopologyRefresher(RequestRouter router, RequestRetrier retrier) {
        this.router = router;
        this.retrier = retrier;
    }

    CompletableFuture<Void> refresh() {
        return ask("TABLE")
                .thenAccept(bytes -> router.learn(FleetMap.decode(bytes)))
                .thenCompose(done -> ask("COPIES"))
                .thenAccept(bytes -> router.learn(CopyMap.decode(bytes)));
    }

    /** A refresh that fails changes nothing, and the next one follows. */
    void tick() {
        boolean due = ++ticks >= TICKS_BETWEEN;
        if (due || (running.isDone() && router.takeWrongGuesses() >= TOO_MANY_WRONG)) {
            ticks = 0;
            running = refresh();
        }
    }

    private CompletableFuture<byte[]> ask(String what) {
        return retrier.run(new Request<>(ClientProtocol.COMMAND, false, null, List.of(what), ByteArrayOutput::new));
    }
}

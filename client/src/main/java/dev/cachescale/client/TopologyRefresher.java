package dev.cachescale.client;

import dev.cachescale.protocol.ClientProtocol;
import dev.cachescale.protocol.CopyMap;
import dev.cachescale.protocol.FleetMap;
import io.lettuce.core.output.ByteArrayOutput;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Asks for the table and the copies on a timer, and sooner after wrong guesses. Most news comes with replies. */
final class TopologyRefresher {
    static final long TICK_MILLIS = 250;

    /** Well within the five seconds for which a retiring node still answers, so that an idle client hears of it. */
    private static final int TICKS_BETWEEN = 8;

    private static final int TOO_MANY_WRONG = 16;

    private final RequestRouter routes;
    private final RequestRetrier retrier;
    private CompletableFuture<?> running = CompletableFuture.completedFuture(true);
    private int ticks;

    TopologyRefresher(RequestRouter routes, RequestRetrier retrier) {
        this.routes = routes;
        this.retrier = retrier;
    }

    CompletableFuture<Void> refresh() {
        return ask("TABLE")
                .thenAccept(bytes -> routes.learn(FleetMap.decode(bytes)))
                .thenCompose(done -> ask("COPIES"))
                .thenAccept(bytes -> routes.learn(CopyMap.decode(bytes)));
    }

    /** A refresh that fails changes nothing, and the next one follows. */
    void tick() {
        boolean due = ++ticks >= TICKS_BETWEEN;
        if (due || (running.isDone() && routes.takeWrongGuesses() >= TOO_MANY_WRONG)) {
            ticks = 0;
            running = refresh();
        }
    }

    private CompletableFuture<byte[]> ask(String what) {
        return retrier.run(new Request<>(ClientProtocol.COMMAND, false, null, List.of(what), ByteArrayOutput::new));
    }
}

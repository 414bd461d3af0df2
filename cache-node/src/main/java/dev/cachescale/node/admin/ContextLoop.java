package dev.cachescale.node.admin;

import dev.cachescale.node.runtime.Loop;
import io.vertx.core.Context;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** A Vert.x thread as a loop, for the timers that must not wait for a shard. */
record ContextLoop(Context context, Consumer<Throwable> onBug) implements Loop {
    @Override
    public void execute(Runnable task) {
        context.runOnContext(unused -> {
            try {
                task.run();
            } catch (RuntimeException | Error e) {
                onBug.accept(e);
            }
        });
    }

    @Override
    public void schedule(Runnable task, long delayNanos) {
        context.owner().setTimer(Math.max(1, TimeUnit.NANOSECONDS.toMillis(delayNanos)), timer -> execute(task));
    }
}

package dev.cachescale.e2e.faults;

import dev.cachescale.node.runtime.Loop;
import java.util.ArrayList;
import java.util.List;

/** A process on a host. It can be frozen and killed, and its clock has its own origin and runs up to 4% wrong. */
final class SimProcess {
    private static final double DRIFT = 0.04;

    final String name;
    final String host;
    private final Timeline time;
    private final long origin;
    private final double rate;
    private final List<Runnable> missed = new ArrayList<>();
    private final List<Runnable> waitingForShards = new ArrayList<>();
    private boolean busy;
    private boolean frozen;
    private boolean dead;

    SimProcess(Timeline time, String name, String host) {
        this.time = time;
        this.name = name;
        this.host = host;
        origin = time.random.nextLong();
        rate = 1 + time.oneOf(List.of(-DRIFT, 0.0, DRIFT));
    }

    long nanos() {
        return origin + (long) ((double) time.now() * rate);
    }

    /** Runs a task now; or on thawing or after a long command, or never. */
    void run(Runnable task) {
        runControl(() -> {
            if (busy) {
                waitingForShards.add(task);
            } else {
                task.run();
            }
        });
    }

    /** As {@link #run}, for a task of a node that no shard has to run. */
    void runControl(Runnable task) {
        if (frozen) {
            missed.add(task);
        } else if (!dead) {
            task.run();
        }
    }

    /** @param delay by its own clock */
    void after(long delay, Runnable task) {
        time.after(inWorldTime(delay), () -> run(task));
    }

    /** The thread of a node that answers the operator and its peers' requests for votes. */
    Loop controlLoop() {
        return new Loop() {
            @Override
            public void execute(Runnable task) {
                schedule(task, 0);
            }

            @Override
            public void schedule(Runnable task, long delayNanos) {
                time.after(inWorldTime(delayNanos), () -> runControl(task));
            }
        };
    }

    private long inWorldTime(long delay) {
        return (long) Math.ceil((double) delay / rate);
    }

    /** Begins or ends a long command on all of a node's shards. */
    void busy(boolean on) {
        busy = on;
        List<Runnable> due = List.copyOf(waitingForShards);
        waitingForShards.clear();
        due.forEach(this::run);
    }

    boolean running() {
        return !frozen && !busy && !dead;
    }

    boolean dead() {
        return dead;
    }

    void freeze() {
        frozen = !dead;
    }

    void thaw() {
        frozen = false;
        List<Runnable> due = List.copyOf(missed);
        missed.clear();
        due.forEach(this::runControl);
    }

    void kill() {
        dead = true;
        frozen = false;
        missed.clear();
    }
}

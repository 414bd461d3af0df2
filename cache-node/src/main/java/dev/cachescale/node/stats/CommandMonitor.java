package dev.cachescale.node.stats;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.resp.Args;
import dev.cachescale.node.resp.Frames;
import dev.cachescale.node.runtime.Scheduler;
import dev.cachescale.node.session.Session;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Records the outcome of each request of one shard's clients. A request counts here, and only here, wherever it ran: a
 * shard that runs a call for another sends the time back with the answer.
 */
public final class CommandMonitor {
    /** Error codes are the node's own words, so this bound only guards against a fault in a peer. */
    private static final int MOST_ERROR_CODES = 128;

    private static final int LONGEST_ERROR_CODE = 32;

    final Map<String, Long> errors = new ConcurrentHashMap<>();
    volatile List<CommandCounters> commands = List.of();

    private final SlowLog slowLog;
    private final CommandTimer timer;

    CommandMonitor(SlowLog slowLog, Scheduler scheduler) {
        this.slowLog = slowLog;
        this.timer = new CommandTimer(scheduler);
    }

    public CommandTimer timer() {
        return timer;
    }

    /** Sets the commands whose figures are published. */
    public void publish(List<CommandCounters> all) {
        commands = List.copyOf(all);
    }

    /** Counts a command that ran, and whose reply begins at {@code mark}. Returns whether it belongs in the slow log. */
    public boolean ran(CommandCounters command, long nanos, Buffer replies, int mark) {
        command.calls++;
        command.nanos += nanos;
        if (mark < replies.length() && Frames.isError(replies.address() + mark)) {
            command.failed++;
            countError(Frames.line(replies.address() + mark));
        }
        return nanos >= SlowLog.THRESHOLD_NANOS;
    }

    /** Counts a request that got an error without running. The command is null if the request names none. */
    public void rejected(@Nullable CommandCounters command, String error) {
        if (command != null) {
            command.rejected++;
        }
        countError(error);
    }

    public void logSlow(Session session, Args request, long nanos) {
        slowLog.add(session, request, nanos);
    }

    /** As above, for a request of which only its {@link SlowLog#excerpt} was kept. */
    public void logSlow(Session session, Buffer excerpt, long nanos) {
        slowLog.add(session, excerpt, nanos);
    }

    private void countError(String error) {
        int space = error.indexOf(' ');
        String code = space > 0 && space <= LONGEST_ERROR_CODE ? error.substring(0, space) : "ERR";
        if (errors.size() < MOST_ERROR_CODES || errors.containsKey(code)) {
            errors.merge(code, 1L, Long::sum);
        }
    }
}

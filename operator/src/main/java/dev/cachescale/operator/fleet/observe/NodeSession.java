package dev.cachescale.operator.fleet.observe;

import static dev.cachescale.operator.fleet.model.Nanos.MILLI;
import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.NodeSettings;
import dev.cachescale.protocol.Sync;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * The operator's calls to one instance, and its latest report. The <em>silence</em> of a node is the time since the
 * first call that it has not answered.
 *
 * <p>While a call is slow another is sent beside it, so that neither a lost call nor a slow node looks like silence.
 * The first answer cancels the rest. Each report is therefore newer than the one before, and a new node id in a report
 * proves that the earlier process has ended.
 */
public final class NodeSession {
    /** A node is absent after a silence of this length, which one lost call cannot explain. */
    public static final long ABSENT_AFTER = 2 * SECOND;

    /** A node that has been silent for this long no longer counts as serving, and may be fenced. */
    public static final long UNREACHABLE_AFTER = 4500 * MILLI;

    private static final long CALL_AGAIN_AFTER = 1200 * MILLI;
    private static final long GIVE_UP_AFTER = 6 * SECOND;

    private record Call(Sync sync, long sentAt, CompletableFuture<NodeReport> answer) {}

    private final String uid;
    private final String name;
    private final List<Call> calls = new ArrayList<>();
    private Endpoint endpoint;
    private @Nullable NodeReport report;
    private @Nullable Sync answered;
    private @Nullable NodeSettings settings;
    private long sentAt = Nanos.LONG_AGO;
    private long heardAt = Nanos.LONG_AGO;
    private long returnedAt = Nanos.LONG_AGO;
    private long unansweredSince;
    private long busySince;
    private boolean unanswered;
    private boolean wasLeased;
    private String error = "";

    NodeSession(String uid, String name, Endpoint endpoint) {
        this.uid = uid;
        this.name = name;
        this.endpoint = endpoint;
    }

    public String name() {
        return name;
    }

    public Endpoint endpoint() {
        return endpoint;
    }

    void setEndpoint(Endpoint next) {
        endpoint = next;
    }

    /** The latest report from this instance. */
    public @Nullable NodeReport report() {
        return report;
    }

    /** Whether {@link #report} has partition loads: the node accepted a call that asked for them, and was not busy. */
    public boolean hasLoads() {
        return report != null
                && !report.busy()
                && answered != null
                && answered.wantLoads()
                && appliedBy(answered, report);
    }

    /** The settings that the node is known to have. */
    public @Nullable NodeSettings settings() {
        return settings;
    }

    /** Whether this node has ever reported that it holds a lease. */
    boolean wasLeased() {
        return wasLeased;
    }

    long heardAt() {
        return heardAt;
    }

    /** When the node last came back from being silent or busy for {@link #ABSENT_AFTER} or longer. */
    long returnedAt() {
        return returnedAt;
    }

    /** How long ago the first call since the last answer was sent. */
    public long silence(long now) {
        return unanswered ? now - unansweredSince : 0;
    }

    /** How long the node's reports have said that a shard is inside a long command. */
    public long busyFor(long now) {
        return report != null && report.busy() ? now - busySince : 0;
    }

    /** Why the last call failed. */
    public String error() {
        return error.isEmpty() ? "no answer" : error;
    }

    /** Whether a call has been answered, has failed, or is overdue. */
    public boolean attempted(long now) {
        return report != null || !error.isEmpty() || silence(now) >= SECOND;
    }

    /** Counts the silence from now, because the operator was paused and could not have heard an answer. */
    public void restartSilence(long now) {
        unansweredSince = now;
    }

    /** How long until the next call is due. */
    public long dueIn(long now, long interval) {
        return sentAt + (calls.isEmpty() ? interval : CALL_AGAIN_AFTER) - now;
    }

    public boolean calling() {
        return !calls.isEmpty();
    }

    public void call(NodeCalls nodes, Sync sync, long now) {
        if (!unanswered) {
            unanswered = true;
            unansweredSince = now;
        }
        sentAt = now;
        calls.add(new Call(sync, now, nodes.sync(endpoint, sync)));
    }

    /** Processes the calls that have finished, and returns whether there is a new report. */
    public boolean collect(long now) {
        for (int i = calls.size() - 1; i >= 0; i--) {
            Call call = calls.get(i);
            if (call.answer().isDone()) {
                calls.remove(i);
                if (accept(call, now)) {
                    cancelCalls();
                    return true;
                }
            } else if (now - call.sentAt() >= GIVE_UP_AFTER) {
                calls.remove(i).answer().cancel(true);
            }
        }
        return false;
    }

    public void cancelCalls() {
        calls.forEach(call -> call.answer().cancel(true));
        calls.clear();
    }

    private boolean accept(Call call, long now) {
        NodeReport next;
        try {
            next = call.answer().join();
        } catch (CompletionException | CancellationException e) {
            error = Humanize.failure(e);
            return false;
        }
        if (!uid.equals(next.clusterUid()) || !name.equals(next.name())) {
            error = "another node answers at its address";
            return false;
        }
        if (report != null && !report.nodeId().equals(next.nodeId())) {
            settings = null;
            wasLeased = false;
        }
        if (call.sync().settings() != null && appliedBy(call.sync(), next)) {
            settings = call.sync().settings();
        }
        returnedAt = Math.max(silence(now), busyFor(now)) >= ABSENT_AFTER ? now : returnedAt;
        if (report == null || !report.busy()) {
            busySince = call.sentAt();
        }
        report = next;
        answered = call.sync();
        wasLeased |= next.leased();
        heardAt = now;

        unanswered = false;
        error = "";
        return true;
    }

    /** Whether the node applied the call. It ignores one that names another node or an older term. */
    private static boolean appliedBy(Sync sync, NodeReport report) {
        return sync.nodeId().equals(report.nodeId()) && sync.term() == report.term();
    }
}

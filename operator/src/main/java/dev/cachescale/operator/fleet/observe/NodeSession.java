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
 * The calls to one instance. A slow call is joined by another, so that neither a lost call nor a slow node looks like
 * silence. The first answer cancels the rest: each report is therefore younger than the one before it, and a new node
 * id in it proves that the earlier process has ended.
 */
public final class NodeSession {
    /** A silence that is more than a lost call. */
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

    /** Whether the call that {@link #report} answers was meant for its node, and asked for loads. */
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

    boolean wasLeased() {
        return wasLeased;
    }

    long heardAt() {
        return heardAt;
    }

    /** When it was last heard after an {@link #ABSENT_AFTER}, or after being busy for as long. */
    long returnedAt() {
        return returnedAt;
    }

    /** How long ago the first call since the last answer was sent. */
    public long silence(long now) {
        return unanswered ? now - unansweredSince : 0;
    }

    /** For how long its reports have said that a shard is inside a long command. */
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

    /** Starts the silence anew: the operator was not listening. */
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

    /** Takes in what has come back, and says whether there is a new report. */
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

    private static boolean appliedBy(Sync sync, NodeReport report) {
        return sync.nodeId().equals(report.nodeId()) && sync.term() == report.term();
    }
}

package dev.cachescale.tools.check;

import dev.cachescale.tools.resp.Reply;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** Judges failures and losses by a promise, for all the clients of one check. */
final class Findings {
    private static final int MAX_VIOLATIONS = 20;

    private final Promise promise;
    private final List<String> violations = new ArrayList<>();
    private long requests;
    private long unanswered;
    private long refused;
    private long lost;

    Findings(Promise promise) {
        this.promise = promise;
    }

    synchronized void count(List<String> request, Reply reply) {
        boolean allowed = promise != Promise.PLANNED_CHANGE;
        if (reply.answered()) {
            requests++;
            return;
        } else if (reply instanceof Reply.Unknown unknown) {
            unanswered++;
            allowed |= !unknown.timedOut();
        } else if (reply instanceof Reply.ErrorReply error) {
            refused++;
            allowed &= error.retryable();
        } else {
            // A Service sends connections to a node for a moment after it has gone. If that lasts, the final read of
            // every key fails.
            refused++;
            allowed = true;
        }
        if (!allowed) {
            violation("error: " + request.get(0) + " " + request.get(1) + " got " + reply);
        }
    }

    synchronized void lost(String what) {
        lost++;
        if (promise != Promise.NEVER_STALE) {
            violation("lost: " + what);
        }
    }

    synchronized void violation(String what) {
        if (violations.size() < MAX_VIOLATIONS) {
            violations.add(what + " (at " + Instant.now() + ")");
        }
    }

    synchronized Verdict verdict() {
        return new Verdict(requests, unanswered, refused, lost, List.copyOf(violations));
    }
}

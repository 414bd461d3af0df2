package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.model.FleetStatus;
import io.fabric8.kubernetes.client.KubernetesClientException;

/**
 * A problem that only the user can fix. It shows in the {@code Stalled} condition, so its message never holds a secret.
 */
final class StalledException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String reason;

    StalledException(String reason, String message) {
        super(message, null, false, false);
        this.reason = reason;
    }

    /** A refusal in the API server's own words, without the client's description of the request. */
    static StalledException refused(KubernetesClientException refusal) {
        boolean explained = refusal.getStatus() != null && refusal.getStatus().getMessage() != null;
        return new StalledException(
                "ApiRefused", explained ? refusal.getStatus().getMessage() : "the API server did not answer");
    }

    FleetStatus.Condition condition() {
        return new FleetStatus.Condition(true, reason, String.valueOf(getMessage()));
    }
}

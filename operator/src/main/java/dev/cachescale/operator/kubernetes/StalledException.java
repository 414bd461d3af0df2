package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.model.FleetStatus;
import io.fabric8.kubernetes.client.KubernetesClientException;

/** Something that only the user can put right. It shows as {@code Stalled}, so its message never holds a secret. */
final class StalledException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String reason;

    StalledException(String reason, String message) {
        super(message, null, false, false);
        this.reason = reason;
    }

    /** In the API server's own words, without the client's account of the request. */
    static StalledException refused(KubernetesClientException refusal) {
        boolean explained = refusal.getStatus() != null && refusal.getStatus().getMessage() != null;
        return new StalledException(
                "ApiRefused", explained ? refusal.getStatus().getMessage() : "the API server did not answer");
    }

    FleetStatus.Condition condition() {
        return new FleetStatus.Condition(true, reason, String.valueOf(getMessage()));
    }
}

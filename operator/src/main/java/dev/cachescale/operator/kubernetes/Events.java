package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.kubernetes.objects.DecisionEvents;
import dev.cachescale.operator.kubernetes.objects.Owner;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs each decision, and records it as an Event in the background. When too many wait, the oldest Events are lost. */
final class Events implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Events.class);

    private final KubernetesClient client;
    private final ThreadPoolExecutor writer = new ThreadPoolExecutor(
            1, 1, 0, TimeUnit.SECONDS, new ArrayBlockingQueue<>(1000), new ThreadPoolExecutor.DiscardOldestPolicy());

    Events(KubernetesClient client) {
        this.client = client;
    }

    void publish(Owner owner, Decision decision) {
        if (decision.warning()) {
            LOG.warn("{}: {}: {}", owner, decision.reason(), decision.message());
        } else {
            LOG.info("{}: {}: {}", owner, decision.reason(), decision.message());
        }
        writer.execute(() -> {
            try {
                client.resource(DecisionEvents.of(owner, decision)).create();
            } catch (KubernetesClientException e) {
                LOG.debug("{}: cannot record an Event", owner, e);
            }
        });
    }

    /** Gives the Events that wait a moment to be written. */
    @Override
    public void close() {
        writer.shutdown();
        try {
            writer.awaitTermination(2, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        writer.shutdownNow();
    }
}

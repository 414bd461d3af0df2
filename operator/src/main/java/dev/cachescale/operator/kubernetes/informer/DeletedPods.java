package dev.cachescale.operator.kubernetes.informer;

import dev.cachescale.operator.kubernetes.objects.HostFacts;
import dev.cachescale.operator.kubernetes.objects.PodFacts;
import io.fabric8.kubernetes.api.model.Pod;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongSupplier;

/**
 * Judges whether the process of a missing pod has ended.
 *
 * <p>A pod that the kubelet finished is gone for certain. One that was deleted by force may run for its whole grace
 * period, and for ever if its host is cut off. A cut-off host looks ready for most of a minute, so the proof is a host
 * that has stayed ready for longer than both: its kubelet must have heard of the deletion and acted on it.
 */
public final class DeletedPods {
    private static final Duration HOST_LOOKS_READY = Duration.ofSeconds(60);
    private static final Duration MARGIN = Duration.ofSeconds(10);
    private static final Duration REMEMBERED = Duration.ofHours(3);

    private static final class Deletion {
        final boolean ended;
        final Duration grace;
        final long goneAt;
        long waitingSince;
        Optional<Instant> hostReadySince = Optional.empty();

        Deletion(boolean ended, Duration grace, long now) {
            this.ended = ended;
            this.grace = grace;
            this.goneAt = now;
        }
    }

    private final LongSupplier nanos;
    private final Map<String, Deletion> deletedPods = new HashMap<>();

    DeletedPods(LongSupplier nanos) {
        this.nanos = nanos;
    }

    /** Records a deleted pod's last state, which may be out of date if the watch missed the deletion. */
    synchronized void record(Pod pod, boolean mayBeOutOfDate) {
        long now = nanos.getAsLong();
        deletedPods.values().removeIf(old -> now - old.goneAt > REMEMBERED.toNanos());
        PodFacts facts = new PodFacts(pod);
        boolean ended = facts.ended() || (facts.host().isEmpty() && pod.isMarkedForDeletion() && !mayBeOutOfDate);
        Duration grace =
                Duration.ofSeconds(Objects.requireNonNullElse(pod.getSpec().getTerminationGracePeriodSeconds(), 30L));
        deletedPods.put(
                pod.getMetadata().getNamespace() + "/" + pod.getMetadata().getName(), new Deletion(ended, grace, now));
    }

    public synchronized boolean seenToEnd(String namespace, String pod) {
        Deletion deletion = deletedPods.get(namespace + "/" + pod);
        return deletion != null && deletion.ended;
    }

    /**
     * Whether the host has been ready, without a break, for long enough since the pod was first missed.
     *
     * @param assumedGrace for a pod that went while no operator watched
     */
    public synchronized boolean hostReadyLongEnough(
            String namespace, String pod, HostFacts host, Duration assumedGrace) {
        long now = nanos.getAsLong();
        Deletion deletion =
                deletedPods.computeIfAbsent(namespace + "/" + pod, key -> new Deletion(false, assumedGrace, now));
        Optional<Instant> readySince = host.readySince();
        if (!readySince.equals(deletion.hostReadySince)) {
            deletion.hostReadySince = readySince;
            deletion.waitingSince = now;
        }
        long wait = Math.max(deletion.grace.toNanos(), HOST_LOOKS_READY.toNanos()) + MARGIN.toNanos();
        return readySince.isPresent() && now - deletion.waitingSince >= wait;
    }
}

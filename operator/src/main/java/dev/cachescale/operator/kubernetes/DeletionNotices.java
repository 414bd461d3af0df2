package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.PodFacts;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeReport;
import dev.cachescale.protocol.Sync;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Tells the nodes of a deleted fleet that it is deleted, until each has answered or its pod is gone. A node that is
 * told to stop would otherwise wait all of its grace period to be emptied. Deleting its pod again with a shorter grace
 * period does not help: the kubelet keeps the first.
 */
final class DeletionNotices {
    /** One fleet's calls, by the name of the pod. */
    private record Notice(NodeCalls nodes, Map<String, CompletableFuture<NodeReport>> calls) {}

    private final Supplier<List<Pod>> pods;
    private final Map<Owner, Notice> notices = new HashMap<>();

    DeletionNotices(Supplier<List<Pod>> podsOfAllFleets) {
        this.pods = podsOfAllFleets;
    }

    synchronized void add(Owner owner, NodeCalls nodes) {
        notices.putIfAbsent(owner, new Notice(nodes, new HashMap<>()));
    }

    /** Calls each node that has not answered and is not being called. Never waits. */
    synchronized void deliver() {
        notices.entrySet().removeIf(entry -> deliver(entry.getKey(), entry.getValue()));
    }

    /** Returns whether every node has answered. */
    private boolean deliver(Owner owner, Notice notice) {
        boolean done = true;
        for (Pod pod : pods.get()) {
            PodFacts facts = new PodFacts(pod);
            Endpoint endpoint = facts.endpoint();
            // By label, since a deletion that orphans the pods takes their owner reference away.
            if (endpoint == null
                    || facts.finished()
                    || !owner.namespace().equals(pod.getMetadata().getNamespace())
                    || !owner.uid().equals(pod.getMetadata().getLabels().get(Owner.UID))) {
                continue;
            }
            String name = pod.getMetadata().getName();
            CompletableFuture<NodeReport> call = notice.calls().get(name);
            if (call == null || call.isCompletedExceptionally()) {
                notice.calls().put(name, notice.nodes().sync(endpoint, Sync.deleted(owner.uid())));
                done = false;
            } else {
                done &= call.isDone() && !call.isCompletedExceptionally();
            }
        }
        return done;
    }
}

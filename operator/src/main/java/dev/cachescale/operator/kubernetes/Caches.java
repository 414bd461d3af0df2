package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.kubernetes.objects.HostFacts;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.PodFacts;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Namespace;
import io.fabric8.kubernetes.api.model.Node;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.dsl.Informable;
import io.fabric8.kubernetes.client.informers.ResourceEventHandler;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the fleets' loops read many times a second: their pods and tables, the hosts, and the namespaces. */
final class Caches implements AutoCloseable {
    private final KubernetesClient client;
    private final Set<String> watched;
    private final boolean readAllPods;
    private final Watch<Pod> pods;
    private final Watch<ConfigMap> tables;
    private final Watch<Node> hosts;
    private final Watch<Namespace> namespaces;
    private final Departures departures = new Departures(System::nanoTime);
    private @Nullable Watch<Pod> everyPod;

    /** @param watched the namespaces to watch; empty for all */
    Caches(KubernetesClient client, Set<String> watched, boolean readAllPods) {
        this.client = client;
        this.watched = watched;
        this.readAllPods = readAllPods;
        pods = new Watch<>(
                ours(Pod.class),
                pod -> Owner.controlling(pod).map(Owner::uid).stream().toList());
        tables = new Watch<>(ours(ConfigMap.class), map -> List.of());
        hosts = new Watch<>(Map.of(Watch.EVERYWHERE, client.nodes()), host -> List.of());
        namespaces = new Watch<>(watchedNamespaces(), namespace -> List.of());
    }

    private Map<String, Informable<Namespace>> watchedNamespaces() {
        if (watched.isEmpty()) {
            return Map.of(Watch.EVERYWHERE, client.namespaces());
        }
        Map<String, Informable<Namespace>> sources = new HashMap<>();
        watched.forEach(name -> sources.put(name, client.namespaces().withName(name)));
        return sources;
    }

    private <T extends HasMetadata> Map<String, Informable<T>> ours(Class<T> type) {
        Map<String, Informable<T>> sources = new HashMap<>();
        if (watched.isEmpty()) {
            sources.put(
                    Watch.EVERYWHERE, client.resources(type).inAnyNamespace().withLabel(Owner.UID));
        }
        watched.forEach(namespace -> sources.put(
                namespace, client.resources(type).inNamespace(namespace).withLabel(Owner.UID)));
        return sources;
    }

    /** Starts to watch, and names each fleet whose pods have changed. */
    void start(Consumer<Owner> onChange) {
        pods.listen(new ResourceEventHandler<>() {
            @Override
            public void onAdd(Pod pod) {
                Owner.controlling(pod).ifPresent(onChange);
            }

            @Override
            public void onUpdate(Pod old, Pod pod) {
                onAdd(pod);
            }

            @Override
            public void onDelete(Pod pod, boolean finalStateUnknown) {
                departures.record(pod, finalStateUnknown);
                onAdd(pod);
            }
        });
        pods.start();
        tables.start();
        hosts.start();
        namespaces.start();
    }

    boolean synced(String namespace) {
        return pods.synced(namespace) && tables.synced(namespace) && hosts.synced(Watch.EVERYWHERE);
    }

    List<Pod> podsOf(Owner owner) {
        return pods.indexed(owner.namespace(), owner.uid());
    }

    List<Pod> podsOfAllFleets() {
        return pods.all();
    }

    /** The pods that take room on a host; only those of fleets, if the operator may see no others. */
    List<Pod> podsOn(String host) {
        Watch<Pod> all = everyPod();
        return (all != null && all.synced(Watch.EVERYWHERE) ? all.indexed(Watch.EVERYWHERE, host) : pods.all())
                .stream()
                        .filter(pod -> host.equals(new PodFacts(pod).host()) && !new PodFacts(pod).finished())
                        .toList();
    }

    /** Started only once a fleet consolidates, since it is by far the largest cache. */
    private synchronized @Nullable Watch<Pod> everyPod() {
        if (everyPod == null && readAllPods) {
            everyPod = new Watch<>(
                    Map.of(Watch.EVERYWHERE, client.pods().inAnyNamespace().withLimit(500L)),
                    pod -> List.of(new PodFacts(pod).host()));
            everyPod.keep(new RequestsStore());
            everyPod.start();
        }
        return everyPod;
    }

    /** Whether the namespace is known to be on its way out. An operator that may not read namespaces never knows. */
    boolean terminating(String namespace) {
        return namespaces
                .unnamespaced(namespace)
                .filter(Namespace::isMarkedForDeletion)
                .isPresent();
    }

    Optional<Node> host(String name) {
        return hosts.get(Watch.EVERYWHERE, name);
    }

    List<HostFacts> hosts() {
        return hosts.all().stream().map(HostFacts::new).toList();
    }

    Watch<ConfigMap> tables() {
        return tables;
    }

    Departures departures() {
        return departures;
    }

    @Override
    public synchronized void close() {
        pods.close();
        tables.close();
        hosts.close();
        namespaces.close();
        if (everyPod != null) {
            everyPod.close();
        }
    }
}

package dev.cachescale.operator.kubernetes.informer;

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

/**
 * Informers for what the fleets' loops read many times a second: their pods and tables, the hosts, and the namespaces.
 */
public final class Informers implements AutoCloseable {
    private final KubernetesClient client;
    private final Set<String> watched;
    private final boolean readAllPods;
    private final ResourceInformer<Pod> pods;
    private final ResourceInformer<ConfigMap> tables;
    private final ResourceInformer<Node> hosts;
    private final ResourceInformer<Namespace> namespaces;
    private final DeletedPods deletedPods = new DeletedPods(System::nanoTime);
    private @Nullable ResourceInformer<Pod> everyPod;

    /** @param watched the namespaces to watch; empty for all */
    public Informers(KubernetesClient client, Set<String> watched, boolean readAllPods) {
        this.client = client;
        this.watched = watched;
        this.readAllPods = readAllPods;
        pods = new ResourceInformer<>(
                ours(Pod.class),
                pod -> Owner.controlling(pod).map(Owner::uid).stream().toList());
        tables = new ResourceInformer<>(ours(ConfigMap.class), map -> List.of());
        hosts = new ResourceInformer<>(Map.of(ResourceInformer.EVERYWHERE, client.nodes()), host -> List.of());
        namespaces = new ResourceInformer<>(watchedNamespaces(), namespace -> List.of());
    }

    private Map<String, Informable<Namespace>> watchedNamespaces() {
        if (watched.isEmpty()) {
            return Map.of(ResourceInformer.EVERYWHERE, client.namespaces());
        }
        Map<String, Informable<Namespace>> sources = new HashMap<>();
        watched.forEach(name -> sources.put(name, client.namespaces().withName(name)));
        return sources;
    }

    private <T extends HasMetadata> Map<String, Informable<T>> ours(Class<T> type) {
        Map<String, Informable<T>> sources = new HashMap<>();
        if (watched.isEmpty()) {
            sources.put(
                    ResourceInformer.EVERYWHERE,
                    client.resources(type).inAnyNamespace().withLabel(Owner.UID));
        }
        watched.forEach(namespace -> sources.put(
                namespace, client.resources(type).inNamespace(namespace).withLabel(Owner.UID)));
        return sources;
    }

    /** Starts to watch, and calls back with each fleet whose pods have changed. */
    public void start(Consumer<Owner> onChange) {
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
                deletedPods.record(pod, finalStateUnknown);
                onAdd(pod);
            }
        });
        pods.start();
        tables.start();
        hosts.start();
        namespaces.start();
    }

    public boolean synced(String namespace) {
        return pods.synced(namespace) && tables.synced(namespace) && hosts.synced(ResourceInformer.EVERYWHERE);
    }

    public List<Pod> podsOf(Owner owner) {
        return pods.indexed(owner.namespace(), owner.uid());
    }

    public List<Pod> podsOfAllFleets() {
        return pods.all();
    }

    /** The pods that take room on a host; only those of fleets, if the operator may see no others. */
    public List<Pod> podsOn(String host) {
        ResourceInformer<Pod> all = everyPod();
        return (all != null && all.synced(ResourceInformer.EVERYWHERE)
                        ? all.indexed(ResourceInformer.EVERYWHERE, host)
                        : pods.all())
                .stream()
                        .filter(pod -> host.equals(new PodFacts(pod).host()) && !new PodFacts(pod).finished())
                        .toList();
    }

    /** The informer of all pods. It starts only once a fleet consolidates, since it is by far the largest. */
    private synchronized @Nullable ResourceInformer<Pod> everyPod() {
        if (everyPod == null && readAllPods) {
            everyPod = new ResourceInformer<>(
                    Map.of(
                            ResourceInformer.EVERYWHERE,
                            client.pods().inAnyNamespace().withLimit(500L)),
                    pod -> List.of(new PodFacts(pod).host()));
            everyPod.keep(new RequestsStore());
            everyPod.start();
        }
        return everyPod;
    }

    /** Whether the namespace is known to be on its way out. An operator that may not read namespaces never knows. */
    public boolean terminating(String namespace) {
        return namespaces
                .unnamespaced(namespace)
                .filter(Namespace::isMarkedForDeletion)
                .isPresent();
    }

    public Optional<Node> host(String name) {
        return hosts.get(ResourceInformer.EVERYWHERE, name);
    }

    public List<HostFacts> hosts() {
        return hosts.all().stream().map(HostFacts::new).toList();
    }

    public ResourceInformer<ConfigMap> tables() {
        return tables;
    }

    public DeletedPods deletedPods() {
        return deletedPods;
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

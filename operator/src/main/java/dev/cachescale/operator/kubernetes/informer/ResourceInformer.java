package dev.cachescale.operator.kubernetes.informer;

import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.dsl.Informable;
import io.fabric8.kubernetes.client.informers.ResourceEventHandler;
import io.fabric8.kubernetes.client.informers.SharedIndexInformer;
import io.fabric8.kubernetes.client.informers.cache.Cache;
import io.fabric8.kubernetes.client.informers.cache.ItemStore;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * A cache of one kind of object with one index. Each namespace has its own informer, which keeps trying when it fails,
 * so a namespace that is missing or forbidden holds up no other.
 */
public final class ResourceInformer<T extends HasMetadata> implements AutoCloseable {
    /** The key of an informer that is not limited to one namespace. */
    static final String EVERYWHERE = "";

    private static final String INDEX = "index";

    private final Map<String, SharedIndexInformer<T>> informers = new HashMap<>();

    ResourceInformer(Map<String, Informable<T>> sources, Function<T, List<String>> index) {
        sources.forEach((namespace, source) -> {
            SharedIndexInformer<T> informer = source.runnableInformer(0);
            informer.addIndexers(Map.of(INDEX, index)).exceptionHandler((started, failure) -> true);
            informers.put(namespace, informer);
        });
    }

    void listen(ResourceEventHandler<T> handler) {
        informers.values().forEach(informer -> informer.addEventHandler(handler));
    }

    void keep(ItemStore<T> store) {
        informers.values().forEach(informer -> informer.itemStore(store));
    }

    /** Returns at once; see {@link #synced}. */
    public void start() {
        informers.values().forEach(SharedIndexInformer::start);
    }

    public boolean synced(String namespace) {
        return informer(namespace).filter(SharedIndexInformer::hasSynced).isPresent();
    }

    public Optional<T> get(String namespace, String name) {
        return informer(namespace)
                .map(informer -> informer.getStore().getByKey(Cache.namespaceKeyFunc(namespace, name)));
    }

    /** An object of a kind that has no namespace, from the informer for that name or else the one for all. */
    Optional<T> unnamespaced(String name) {
        return informer(name).map(informer -> informer.getStore().getByKey(name));
    }

    List<T> indexed(String namespace, String key) {
        return informer(namespace)
                .map(informer -> informer.getIndexer().byIndex(INDEX, key))
                .orElse(List.of());
    }

    public List<T> all() {
        return informers.values().stream()
                .flatMap(informer -> informer.getStore().list().stream())
                .toList();
    }

    private Optional<SharedIndexInformer<T>> informer(String namespace) {
        return Optional.ofNullable(informers.getOrDefault(namespace, informers.get(EVERYWHERE)));
    }

    @Override
    public void close() {
        informers.values().forEach(SharedIndexInformer::stop);
    }
}

package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.fleet.port.TableStore;
import dev.cachescale.operator.kubernetes.informer.ResourceInformer;
import dev.cachescale.operator.kubernetes.objects.Owner;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The routing table in the ConfigMap {@code NAME-routing}, with its resource version as the stamp. */
record ConfigMapTableStore(OwnedObjects objects, ResourceInformer<ConfigMap> cache) implements TableStore {
    private static final String KEY = "table";

    @Override
    public Optional<Stored> read() {
        return objects.own(ConfigMap.class, objects.owner().tableMap())
                .map(map -> new Stored(
                        map.getMetadata().getResourceVersion(),
                        Base64.getDecoder().decode(map.getBinaryData().getOrDefault(KEY, ""))));
    }

    @Override
    public Optional<String> compareAndSwap(@Nullable String stamp, byte[] bytes) {
        Owner owner = objects.owner();
        ConfigMap map = new ConfigMapBuilder()
                .withMetadata(owner.metadata(owner.tableMap()))
                .addToBinaryData(KEY, Base64.getEncoder().encodeToString(bytes))
                .build();
        map.getMetadata().setResourceVersion(stamp);
        try {
            return Optional.of((stamp == null ? objects.create(map) : objects.update(map))
                    .getMetadata()
                    .getResourceVersion());
        } catch (KubernetesClientException e) {
            if (e.getCode() == HttpURLConnection.HTTP_CONFLICT || e.getCode() == HttpURLConnection.HTTP_NOT_FOUND) {
                return Optional.empty();
            }
            throw StalledException.refused(e);
        }
    }

    @Override
    public boolean seemsChanged(String stamp) {
        return cache.get(objects.owner().namespace(), objects.owner().tableMap())
                .filter(map -> stamp.equals(map.getMetadata().getResourceVersion()))
                .isEmpty();
    }
}

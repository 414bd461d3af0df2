package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.operator.kubernetes.objects.Owner;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.util.Optional;

/** Reads a fleet's objects from the API server, and never takes over one that somebody else made. */
record OwnedObjects(KubernetesClient client, Owner owner) {
    /** The object of that name, whoever made it. Refuses what an earlier CacheCluster of this name has left. */
    <T extends HasMetadata> Optional<T> any(Class<T> type, String name) {
        T found = client.resources(type)
                .inNamespace(owner.namespace())
                .withName(name)
                .get();
        if (found != null
                && Owner.controlling(found)
                        .filter(other -> other.name().equals(owner.name()) && !other.equals(owner))
                        .isPresent()) {
            throw new KubernetesClientException(
                    "the " + HasMetadata.getKind(type) + " " + name
                            + " of an earlier CacheCluster awaits garbage collection",
                    HttpURLConnection.HTTP_CONFLICT,
                    null);
        }
        return Optional.ofNullable(found);
    }

    /** This fleet's object of that name. */
    <T extends HasMetadata> Optional<T> own(Class<T> type, String name) {
        Optional<T> found = any(type, name);
        if (found.isPresent() && !owner.owns(found.get())) {
            throw new StalledException(
                    "NameTaken",
                    "the " + HasMetadata.getKind(type) + " " + name
                            + " exists and belongs to something else; delete it, or give the CacheCluster another name");
        }
        return found;
    }

    /** Whether the CacheCluster is gone, is going, or has given its name to another. Never answers from a cache. */
    boolean ownerDeleted() {
        CacheCluster cluster = client.resources(CacheCluster.class)
                .inNamespace(owner.namespace())
                .withName(owner.name())
                .get();
        return cluster == null
                || cluster.isMarkedForDeletion()
                || !Owner.of(cluster).equals(owner);
    }

    <T extends HasMetadata> T create(T object) {
        return client.resource(object).create();
    }

    /** Fails with a conflict unless the object still has the version that it was read at. */
    <T extends HasMetadata> T update(T object) {
        return client.resource(object).update();
    }
}

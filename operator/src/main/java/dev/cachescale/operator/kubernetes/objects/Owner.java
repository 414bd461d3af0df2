package dev.cachescale.operator.kubernetes.objects;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.Pool;
import dev.cachescale.crds.Spatial;
import dev.cachescale.operator.fleet.model.FleetSpec;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.OwnerReferenceBuilder;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One CacheCluster's identity, and the names and labels of what it owns. */
public record Owner(String namespace, String name, String uid) {
    public static final String LABEL_PREFIX = "cachescale.dev/";
    public static final String CLUSTER = LABEL_PREFIX + "cluster";
    public static final String UID = LABEL_PREFIX + "cluster-uid";
    public static final String POOL = LABEL_PREFIX + "pool";
    public static final String REVISION = LABEL_PREFIX + "revision";

    private static final String KIND = HasMetadata.getKind(CacheCluster.class);
    private static final String API_VERSION = HasMetadata.getApiVersion(CacheCluster.class);

    public static Owner of(CacheCluster cluster) {
        ObjectMeta metadata = cluster.getMetadata();
        return new Owner(metadata.getNamespace(), metadata.getName(), metadata.getUid());
    }

    /** The CacheCluster that controls an object, if one does. */
    public static Optional<Owner> controlling(HasMetadata object) {
        return object.getMetadata().getOwnerReferences().stream()
                .filter(reference -> KIND.equals(reference.getKind()) && API_VERSION.equals(reference.getApiVersion()))
                .findFirst()
                .map(reference ->
                        new Owner(object.getMetadata().getNamespace(), reference.getName(), reference.getUid()));
    }

    public boolean owns(HasMetadata object) {
        return controlling(object).filter(this::equals).isPresent();
    }

    public String passwordSecret() {
        return name + "-auth";
    }

    public String certificateSecret() {
        return name + "-tls";
    }

    public String databaseSecret(Spatial spatial) {
        return spatial.source().secretName().isEmpty()
                ? name + "-spatial"
                : spatial.source().secretName();
    }

    public String internalSecret() {
        return name + "-internal";
    }

    public String tableMap() {
        return name + "-routing";
    }

    /** The names that clients reach the Service by. */
    public List<String> serviceNames() {
        String service = name + "." + namespace;
        return List.of(name, service, service + ".svc", service + ".svc.cluster.local");
    }

    /**
     * Selects the fleet's pods. It includes the UID, so that pods of an earlier fleet of this name never join the
     * Service.
     */
    public Map<String, String> selector() {
        return Map.of(CLUSTER, name, UID, uid);
    }

    public String defaultPoolSelector() {
        return CLUSTER + "=" + name + "," + POOL + "=" + Pool.DEFAULT;
    }

    static String poolLabel(String pool) {
        return pool.equals(FleetSpec.Pool.MAIN) ? Pool.DEFAULT : pool;
    }

    static String poolOfLabel(String label) {
        return label.equals(Pool.DEFAULT) ? FleetSpec.Pool.MAIN : label;
    }

    public ObjectMeta metadata(String objectName) {
        return new ObjectMetaBuilder()
                .withNamespace(namespace)
                .withName(objectName)
                .addToLabels(selector())
                .addToLabels("app.kubernetes.io/name", "cachescale-node")
                .addToLabels("app.kubernetes.io/managed-by", "cachescale")
                .withOwnerReferences(reference())
                .build();
    }

    /** {@code kubectl drain} refuses a pod whose owner is not its controller. */
    private OwnerReference reference() {
        return new OwnerReferenceBuilder()
                .withApiVersion(API_VERSION)
                .withKind(KIND)
                .withName(name)
                .withUid(uid)
                .withController(true)
                .withBlockOwnerDeletion(true)
                .build();
    }

    @Override
    public String toString() {
        return namespace + "/" + name;
    }
}

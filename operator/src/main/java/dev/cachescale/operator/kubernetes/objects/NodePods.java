package dev.cachescale.operator.kubernetes.objects;

import dev.cachescale.crds.Placement;
import dev.cachescale.crds.Spatial;
import dev.cachescale.crds.Tls;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.operator.spec.NodePool;
import dev.cachescale.protocol.Endpoint;
import dev.cachescale.protocol.NodeEnvironment;
import dev.cachescale.protocol.NodeRuntime;
import dev.cachescale.protocol.spatial.SpatialSettings;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.ContainerPortBuilder;
import io.fabric8.kubernetes.api.model.KeyToPath;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.Probe;
import io.fabric8.kubernetes.api.model.ProbeBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.TopologySpreadConstraint;
import io.fabric8.kubernetes.api.model.TopologySpreadConstraintBuilder;
import java.util.List;
import java.util.Map;

/** Builds the pods of one fleet. */
public record NodePods(Owner owner, String operatorImage) {
    public static final String CONTAINER = "node";
    public static final String NODE_JAR = "/opt/cachescale/lib/node/quarkus-run.jar";

    static final String VOLUME_PREFIX = "cachescale-";
    static final String SITE = Owner.LABEL_PREFIX + "site";
    static final String TLS = Owner.LABEL_PREFIX + "tls";

    private static final String HOSTNAME = "kubernetes.io/hostname";
    private static final long MIB = 1 << 20;

    public String name(NodePool pool, String suffix) {
        return owner.name() + (pool.name().isEmpty() ? "" : "-" + pool.name()) + "-" + suffix;
    }

    public Pod pod(String name, NodePool pool, Platform.Placement placement) {
        Pod pod = TemplateMerge.onto(base(name, pool), pool.template());
        pod.getMetadata().getLabels().putAll(identity(pool));
        pod.getMetadata().getAnnotations().put(TLS, Boolean.toString(pool.spec().tls() != null));
        if (!placement.site().isEmpty()) {
            pod.getMetadata().getAnnotations().put(SITE, placement.site());
            pod.getSpec().getNodeSelector().put(pool.siteLabel(), placement.site());
        }
        if (pod.getSpec().getTopologySpreadConstraints().isEmpty()) {
            pod.getSpec().setTopologySpreadConstraints(spreading(pool, placement));
        }
        return placement.host().isEmpty() ? pod : HostAffinity.prefer(pod, placement.host());
    }

    /** Enough to wait out a change of leader, start another node and send everything at half the network's speed. */
    public static long graceSeconds(NodePool pool) {
        return 60
                + Math.min(
                        3600,
                        2 * pool.capacity().memoryBytes() / pool.capacity().networkBytes());
    }

    private Map<String, String> identity(NodePool pool) {
        return Map.of(
                Owner.CLUSTER,
                owner.name(),
                Owner.UID,
                owner.uid(),
                Owner.POOL,
                Owner.poolLabel(pool.name()),
                Owner.REVISION,
                pool.revision(operatorImage));
    }

    private List<TopologySpreadConstraint> spreading(NodePool pool, Platform.Placement placement) {
        if (!placement.host().isEmpty() || pool.spec().placement().strategy() == Placement.Strategy.CONSOLIDATE) {
            // All hosts have the same value for this key, so the constraint does nothing. Without any constraint, the
            // scheduler's default spreading would override our choice of host.
            return List.of(spreadOver("kubernetes.io/os", pool));
        }
        return List.of(HOSTNAME, pool.siteLabel()).stream()
                .distinct()
                .map(key -> spreadOver(key, pool))
                .toList();
    }

    /** Counts only pods of the same revision: the others are about to go. */
    private TopologySpreadConstraint spreadOver(String key, NodePool pool) {
        return new TopologySpreadConstraintBuilder()
                .withTopologyKey(key)
                .withMaxSkew(1)
                .withWhenUnsatisfiable("ScheduleAnyway")
                .withNewLabelSelector()
                .withMatchLabels(identity(pool))
                .endLabelSelector()
                .build();
    }

    private Pod base(String name, NodePool pool) {
        ContainerBuilder node = container(name, pool);
        PodSpecBuilder spec = new PodSpecBuilder()
                .withRestartPolicy("Always")
                .withTerminationGracePeriodSeconds(graceSeconds(pool))
                .withAutomountServiceAccountToken(false)
                .withEnableServiceLinks(false)
                .withNewSecurityContext()
                .withRunAsNonRoot(true)
                .withNewSeccompProfile(null, "RuntimeDefault")
                .endSecurityContext();

        // Netty unpacks its native libraries here.
        spec.addNewVolume()
                .withName(VOLUME_PREFIX + "tmp")
                .withNewEmptyDir()
                .endEmptyDir()
                .endVolume();
        node.addNewVolumeMount()
                .withName(VOLUME_PREFIX + "tmp")
                .withMountPath("/tmp")
                .endVolumeMount();
        mountCertificate(spec, node, "fleet-tls", owner.internalSecret(), NodeEnvironment.FLEET_TLS_DIR);
        Tls tls = pool.spec().tls();
        if (tls != null) {
            mountCertificate(
                    spec,
                    node,
                    "tls",
                    tls.secretName().isEmpty() ? owner.certificateSecret() : tls.secretName(),
                    NodeEnvironment.TLS_DIR);
        }
        Spatial spatial = pool.spec().spatial();
        if (spatial != null) {
            mountDatabaseSecret(spec, node, owner.databaseSecret(spatial));
        }
        return new PodBuilder()
                .withMetadata(owner.metadata(name))
                .editMetadata()
                .addToAnnotations("kubectl.kubernetes.io/default-container", CONTAINER)
                .addToAnnotations("cluster-autoscaler.kubernetes.io/safe-to-evict", "true")
                .endMetadata()
                .withSpec(spec.withContainers(node.build()).build())
                .build();
    }

    private ContainerBuilder container(String name, NodePool pool) {
        Quantity memory = new Quantity(
                (NodeRuntime.containerBytes(
                                                pool.capacity().memoryBytes(),
                                                pool.capacity().shards())
                                        + MIB
                                        - 1)
                                / MIB + "Mi");
        String scheme = pool.spec().tls() == null ? "HTTP" : "HTTPS";
        ContainerBuilder node = new ContainerBuilder()
                .withName(CONTAINER)
                .withImage(pool.image(operatorImage))
                .withImagePullPolicy("IfNotPresent")
                .withCommand("java")
                .addAllToCommand(NodeRuntime.jvmFlags(
                        pool.capacity().memoryBytes(), pool.capacity().shards()))
                .addToCommand("-jar", NODE_JAR)
                .withPorts(
                        port("redis", Endpoint.PLAIN_PORT),
                        port("redis-cluster", Endpoint.CLUSTER_PORT),
                        port("peer", Endpoint.PEER_PORT),
                        port("http", Endpoint.HTTP_PORT))
                .withStartupProbe(probe(NodeEnvironment.LIVE_PATH, scheme, 2, 150))
                .withLivenessProbe(probe(NodeEnvironment.LIVE_PATH, scheme, 10, 6))
                // A retiring node serves for five more seconds, and the Service must have let go of it by then.
                .withReadinessProbe(probe(NodeEnvironment.READY_PATH, scheme, 2, 1))
                .withNewResources()
                .addToRequests("cpu", new Quantity(Math.round(pool.cpuRequest() * 1000) + "m"))
                .addToRequests("memory", memory)
                .addToLimits("memory", memory)
                .endResources()
                .withNewSecurityContext()
                .withAllowPrivilegeEscalation(false)
                .withReadOnlyRootFilesystem(true)
                .withNewCapabilities()
                .withDrop("ALL")
                .endCapabilities()
                .endSecurityContext();
        pool.environment().forEach((key, value) -> variable(node, key, value));
        variable(node, NodeEnvironment.CLUSTER_UID, owner.uid());
        variable(node, NodeEnvironment.NAME, name);
        return node.addNewEnv()
                .withName(NodeEnvironment.TOKEN)
                .withNewValueFrom()
                .withNewSecretKeyRef(InternalSecret.TOKEN, owner.internalSecret(), false)
                .endValueFrom()
                .endEnv();
    }

    private static void mountCertificate(
            PodSpecBuilder spec, ContainerBuilder node, String folder, String secret, String variable) {
        String path = "/etc/cachescale/" + folder;
        spec.addNewVolume()
                .withName(VOLUME_PREFIX + folder)
                .withNewSecret()
                .withSecretName(secret)
                .withItems(
                        new KeyToPath(Certificate.CERTIFICATE, null, Certificate.CERTIFICATE),
                        new KeyToPath(Certificate.KEY, null, Certificate.KEY))
                .endSecret()
                .endVolume();
        node.addNewVolumeMount()
                .withName(VOLUME_PREFIX + folder)
                .withMountPath(path)
                .withReadOnly(true)
                .endVolumeMount();
        variable(node, variable, path);
    }

    /**
     * Mounts the whole Secret, so that the URI can name a certificate in it, and as files, so that a new password needs
     * no new pod.
     */
    private static void mountDatabaseSecret(PodSpecBuilder spec, ContainerBuilder node, String secret) {
        String path = "/etc/cachescale/spatial";
        spec.addNewVolume()
                .withName(VOLUME_PREFIX + "spatial")
                .withNewSecret()
                .withSecretName(secret)
                .endSecret()
                .endVolume();
        node.addNewVolumeMount()
                .withName(VOLUME_PREFIX + "spatial")
                .withMountPath(path)
                .withReadOnly(true)
                .endVolumeMount();
        variable(node, SpatialSettings.URI_FILE_VARIABLE, path + "/uri");
    }

    private static void variable(ContainerBuilder node, String name, String value) {
        node.addNewEnv().withName(name).withValue(value).endEnv();
    }

    private static ContainerPort port(String name, int number) {
        return new ContainerPortBuilder()
                .withName(name)
                .withContainerPort(number)
                .build();
    }

    private static Probe probe(String path, String scheme, int period, int failures) {
        return new ProbeBuilder()
                .withNewHttpGet()
                .withPath(path)
                .withNewPort(Endpoint.HTTP_PORT)
                .withScheme(scheme)
                .endHttpGet()
                .withPeriodSeconds(period)
                .withTimeoutSeconds(5)
                .withFailureThreshold(failures)
                .build();
    }
}

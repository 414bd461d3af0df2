import com.fasterxml.jackson.databind.JsonNode;
import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.InvalidResourceException;
import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.Passwords;
import dev.cachescale.operator.spec.Certificate;
import dev.cachescale.operator.spec.NodePool;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/** What the operator leaves in Kubernetes for a fleet whose spec has every section. */
final class OperatorSamples {
    private static final KubernetesSerialization YAML = new KubernetesSerialization();
    private static final Owner OWNER = new Owner("shop", "catalog", "uid");
    private static final String RESOURCE = """
            ---
            apiVersion: cachescale.dev/v1alpha1
            kind: CacheCluster
            metadata: {name: catalog}
            spec:
              nodes: 3
              capacity: {memory: 1Gi, network: 250M, cpu: "2"}
              backups: 1
              tls: {secretName: certificate}
              autoscaling:
                schedules: [{cron: "0 8 * * 1-5", timeZone: Europe/Paris, duration: 10h, minNodes: 6}]
              topology:
                key: topology.kubernetes.io/region
                sites: [lisbon, paris]
                links: [{from: lisbon, to: paris, latency: 18ms}]
              spatial:
                source: {secretName: places-db, table: places, columns: [name]}
              extraPools:
                - name: large
                  nodes: 1
                  capacity: {memory: 4Gi}
                  podTemplate: {metadata: {labels: {team: shop}}, spec: {nodeSelector: {class: large}}}
            """;

    private OperatorSamples() {}

    static List<String> secret() throws InvalidResourceException {
        Passwords passwords = new Passwords("new", List.of(new Passwords.Former("old", 1_700_000_000_000L)));
        Secret secret =
                new InternalSecret("token", new Certificate("certificate", "key"), passwords, spec()).toSecret(OWNER);
        TreeMap<String, String> texts = new TreeMap<>();
        secret.getData()
                .keySet()
                .forEach(key -> texts.put(key, new String(InternalSecret.bytes(secret, key), StandardCharsets.UTF_8)));
        return texts.entrySet().stream().map(Object::toString).toList();
    }

    static List<String> pods() throws InvalidResourceException {
        List<String> lines = new ArrayList<>(List.of(
                OWNER.tableMap(),
                OWNER.internalSecret(),
                OWNER.passwordSecret(),
                OWNER.certificateSecret(),
                Owner.POOL,
                Owner.REVISION));
        new TreeMap<>(OWNER.selector()).forEach((label, value) -> lines.add(label + "=" + value));
        for (NodePool pool : NodePool.all(spec())) {
            lines.add("pool '" + pool.name() + "' revision " + pool.revision("image:1"));
            pool.environment().forEach((name, value) -> {
                if (name.startsWith("CACHESCALE_")) {
                    lines.add("pool '" + pool.name() + "' " + name + "=" + value);
                }
            });
        }
        return lines;
    }

    private static CacheClusterSpec spec() throws InvalidResourceException {
        return new Admission().admit(YAML.unmarshal(RESOURCE, JsonNode.class)).getSpec();
    }
}

package dev.cachescale.operator.kubernetes.objects;

import com.fasterxml.jackson.databind.JsonNode;
import dev.cachescale.crds.CacheClusterSpec;
import dev.cachescale.crds.PodTemplate;
import dev.cachescale.crds.Problem;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a podTemplate may ask for. The operator makes pods with its own rights, so whoever can write a CacheCluster
 * could borrow them. Fields are checked against an allow-list, so whatever Kubernetes adds later is refused until it is
 * added here.
 */
public record TemplatePolicy(Set<Right> allowed) {
    /** What the chart can allow. */
    public enum Right {
        SERVICE_ACCOUNT("serviceAccount"),
        SECRETS("secrets"),
        HOST_ACCESS("hostAccess"),
        PRIVILEGE("privilege");

        private final String value;

        Right(String value) {
            this.value = value;
        }

        /** Its name in the chart's values and on the command line. */
        @Override
        public String toString() {
            return value;
        }
    }

    private static final Set<String> POD_FIELDS = Set.of(
            "affinity",
            "containers",
            "dnsConfig",
            "dnsPolicy",
            "enableServiceLinks",
            "hostAliases",
            "imagePullSecrets",
            "initContainers",
            "nodeSelector",
            "os",
            "preemptionPolicy",
            "priorityClassName",
            "readinessGates",
            "resources",
            "schedulerName",
            "schedulingGates",
            "securityContext",
            "shareProcessNamespace",
            "terminationGracePeriodSeconds",
            "tolerations",
            "topologySpreadConstraints",
            "volumes");
    private static final Set<String> SECURITY_FIELDS =
            Set.of("fsGroup", "fsGroupChangePolicy", "readOnlyRootFilesystem", "runAsGroup", "supplementalGroups");

    public TemplatePolicy {
        allowed = Set.copyOf(allowed);
    }

    public List<Problem> check(CacheClusterSpec spec) {
        Review review = new Review(allowed, new ArrayList<>());
        if (spec.podTemplate() != null) {
            review.template(spec.podTemplate(), "spec.podTemplate");
        }
        for (int i = 0; i < spec.pools().size(); i++) {
            PodTemplate template = spec.pools().get(i).podTemplate();
            if (template != null) {
                review.template(template, "spec.extraPools[" + i + "].podTemplate");
            }
        }
        return review.problems;
    }

    private record Review(Set<Right> allowed, List<Problem> problems) {
        void template(PodTemplate template, String path) {
            PodTemplate.Metadata metadata = template.metadata();
            if (metadata != null && metadata.labels() != null) {
                metadata.labels()
                        .keySet()
                        .forEach(key -> reserved(key.startsWith(Owner.LABEL_PREFIX), path + ".metadata.labels." + key));
            }
            if (metadata != null && metadata.annotations() != null) {
                for (String key : metadata.annotations().keySet()) {
                    reserved(key.startsWith(Owner.LABEL_PREFIX), path + ".metadata.annotations." + key);
                    needs(
                            key.contains("security.beta.kubernetes.io/")
                                    || key.contains("security.alpha.kubernetes.io/"),
                            Right.PRIVILEGE,
                            path + ".metadata.annotations." + key);
                }
            }
            if (template.spec() != null) {
                pod(template.spec(), path + ".spec");
            }
        }

        private void pod(JsonNode pod, String path) {
            for (Map.Entry<String, JsonNode> field : pod.properties()) {
                String at = path + "." + field.getKey();
                JsonNode value = field.getValue();
                boolean on = !value.isBoolean() || value.asBoolean();
                switch (field.getKey()) {
                    case "serviceAccount", "serviceAccountName", "automountServiceAccountToken" ->
                        needs(on, Right.SERVICE_ACCOUNT, at);
                    case "hostNetwork", "hostPID", "hostIPC", "nodeName", "resourceClaims" ->
                        needs(on, Right.HOST_ACCESS, at);
                    case "restartPolicy", "activeDeadlineSeconds", "ephemeralContainers" -> reserved(true, at);
                    case "priorityClassName" -> needs(value.asText().startsWith("system-"), Right.PRIVILEGE, at);
                    case "securityContext" -> security(value, at);
                    case "containers", "initContainers" -> {
                        for (int i = 0; i < value.size(); i++) {
                            container(value.get(i), at + "[" + i + "]");
                        }
                    }
                    case "volumes" -> {
                        for (int i = 0; i < value.size(); i++) {
                            volume(value.get(i), at + "[" + i + "]");
                        }
                    }
                    default -> needs(!POD_FIELDS.contains(field.getKey()), Right.PRIVILEGE, at);
                }
            }
        }

        private void container(JsonNode container, String path) {
            if (container.path("name").asText().equals(NodePods.CONTAINER)) {
                for (String field : List.of("image", "command", "args", "restartPolicy")) {
                    reserved(container.has(field), path + "." + field);
                }
                container
                        .path("env")
                        .forEach(variable ->
                                reserved(variable.path("name").asText().startsWith("CACHESCALE_"), path + ".env"));
            }
            security(container.path("securityContext"), path + ".securityContext");
            needs(container.path("ports").findValue("hostPort") != null, Right.HOST_ACCESS, path + ".ports");
            needs(container.path("env").findValue("secretKeyRef") != null, Right.SECRETS, path + ".env");
            needs(container.path("envFrom").findValue("secretRef") != null, Right.SECRETS, path + ".envFrom");
            // The kubelet makes a probe's or a hook's call itself, from the host's network.
            for (String call : List.of("livenessProbe", "readinessProbe", "startupProbe", "lifecycle")) {
                needs(container.path(call).findValue("host") != null, Right.HOST_ACCESS, path + "." + call);
            }
        }

        private void security(JsonNode context, String path) {
            for (Map.Entry<String, JsonNode> field : context.properties()) {
                JsonNode value = field.getValue();
                boolean harmless = switch (field.getKey()) {
                    case "privileged", "allowPrivilegeEscalation" -> value.isBoolean() && !value.asBoolean();
                    case "runAsNonRoot" -> value.isBoolean() && value.asBoolean();
                    case "runAsUser" -> value.asLong() > 0;
                    case "capabilities" -> value.path("add").isEmpty();
                    case "seccompProfile", "appArmorProfile" ->
                        value.path("type").asText().equals("RuntimeDefault");
                    default -> SECURITY_FIELDS.contains(field.getKey());
                };
                needs(!harmless, Right.PRIVILEGE, path + "." + field.getKey());
            }
        }

        private void volume(JsonNode volume, String path) {
            reserved(volume.path("name").asText().startsWith(NodePods.VOLUME_PREFIX), path + ".name");
            for (Map.Entry<String, JsonNode> source : volume.properties()) {
                String at = path + "." + source.getKey();
                switch (source.getKey()) {
                    case "name", "emptyDir", "downwardAPI", "configMap" -> {}
                    case "secret" -> needs(true, Right.SECRETS, at);
                    case "projected" ->
                        source.getValue()
                                .path("sources")
                                .forEach(each -> each.fieldNames().forEachRemaining(kind -> {
                                    needs(kind.equals("secret"), Right.SECRETS, at);
                                    needs(
                                            !List.of("secret", "configMap", "downwardAPI")
                                                    .contains(kind),
                                            Right.SERVICE_ACCOUNT,
                                            at);
                                }));
                    default -> needs(true, Right.HOST_ACCESS, at);
                }
            }
        }

        private void needs(boolean asked, Right right, String path) {
            if (asked && !allowed.contains(right)) {
                problems.add(new Problem(
                        path,
                        "is not allowed; remove it, or have the operator installed with podTemplate.allow." + right
                                + "=true"));
            }
        }

        private void reserved(boolean asked, String path) {
            if (asked) {
                problems.add(new Problem(path, "is the operator's to set; remove it"));
            }
        }
    }
}

package dev.cachescale.e2e.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.cachescale.operator.kubernetes.objects.HostFacts;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** The cluster that {@code e2e/run} names, with the chart installed. Tests act through kubectl and helm, as users do. */
final class Cluster {
    static final Path CHECKOUT = Path.of("..").toAbsolutePath().normalize();
    static final String CHART = CHECKOUT.resolve("charts/cachescale").toString();
    static final String SYSTEM = "cachescale-system";

    /** What a program printed, both streams together. */
    record Outcome(int status, String output) {}

    private final String kubeconfig = setting("E2E_KUBECONFIG");
    private final KubernetesClient api = new KubernetesClientBuilder()
            .withConfig(Config.fromKubeconfig(new File(kubeconfig)))
            .build();
    private final List<String> hosts = api.nodes().list().getItems().stream()
            .filter(host -> !host.getMetadata().getLabels().containsKey("node-role.kubernetes.io/control-plane"))
            .map(host -> new HostFacts(host).name())
            .sorted()
            .toList();

    Cluster() {
        assertThat(hosts).as("hosts that take pods").hasSizeGreaterThanOrEqualTo(3);
        createNamespace(SYSTEM);
        install();
    }

    static String setting(String name) {
        return Objects.requireNonNull(System.getenv(name), name + " is not set; run these tests through e2e/run");
    }

    static ConditionFactory await(String what) {
        return Awaitility.await(what)
                .atMost(Duration.ofMinutes(3))
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(400))
                .pollInSameThread();
    }

    KubernetesClient api() {
        return api;
    }

    /** The operator stays on host 1, and Services are reached through it, so tests disturb only the others. */
    String host(int number) {
        return hosts.get(number - 1);
    }

    /** Installs or upgrades the release, with only these values changed from the tests' usual ones. */
    void install(String... values) {
        String image = setting("E2E_IMAGE");
        int colon = image.lastIndexOf(':');
        List<String> command = new ArrayList<>(List.of(
                "upgrade",
                "--install",
                "cachescale",
                CHART,
                "-n",
                SYSTEM,
                "--wait",
                "--reset-values",
                "--force-conflicts"));
        Stream.concat(
                        Stream.of(
                                "image.repository=" + image.substring(0, colon),
                                "image.tag=" + image.substring(colon + 1),
                                "nodeSelector.kubernetes\\.io/hostname=" + host(1)),
                        Stream.of(values))
                .forEach(value -> command.add("--set=" + value));
        helm(command.toArray(String[]::new));
    }

    List<Pod> operators() {
        return api.pods()
                .inNamespace(SYSTEM)
                .withLabel("app.kubernetes.io/name", "cachescale")
                .list()
                .getItems();
    }

    void stopOperator() {
        kubectl("-n", SYSTEM, "scale", "deployment/cachescale", "--replicas=0");
        await("the operator to go").until(() -> operators().isEmpty());
    }

    /** Every namespace of the tests enforces the strictest Pod Security level. */
    void createNamespace(String name) {
        apply(
                name,
                "{apiVersion: v1, kind: Namespace, metadata: {name: %s, labels: {pod-security.kubernetes.io/enforce: restricted}}}"
                        .formatted(name));
        await("a service account")
                .until(() -> api.serviceAccounts()
                                .inNamespace(name)
                                .withName("default")
                                .get()
                        != null);
    }

    String apply(String namespace, String yaml) {
        return succeed(attempt("---\n" + yaml, "kubectl", "-n", namespace, "apply", "-f", "-"));
    }

    String kubectl(String... args) {
        return succeed(attempt("", "kubectl", args));
    }

    String helm(String... args) {
        return succeed(attempt("", "helm", args));
    }

    /** Skips the test unless the cluster is the one in {@code e2e/cluster}, whose insides tests can reach. */
    void assumeOurs() {
        assumeTrue(ours(), "needs the cluster in e2e/cluster");
    }

    boolean ours() {
        return System.getenv("E2E_CLUSTER") != null;
    }

    /** Runs the {@code cluster} script. */
    String control(String... args) {
        return succeed(attempt("", setting("E2E_CLUSTER"), args));
    }

    /** Runs a shell script in the checkout, and stops at the first command that fails. */
    String shell(String script) {
        return succeed(attempt("", "bash", "-ec", "cd \"$0\"\n" + script, CHECKOUT.toString()));
    }

    Outcome attempt(String input, String program, String... args) {
        ProcessBuilder builder = new ProcessBuilder(
                        Stream.concat(Stream.of(program), Stream.of(args)).toList())
                .redirectErrorStream(true);
        builder.environment().put("KUBECONFIG", kubeconfig);
        try {
            Process process = builder.start();
            try (var in = process.getOutputStream()) {
                in.write(input.getBytes(StandardCharsets.UTF_8));
            }
            String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
            return new Outcome(process.waitFor(), output);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException(e);
        }
    }

    static String succeed(Outcome outcome) {
        assertThat(outcome.status()).as(outcome.output()).isZero();
        return outcome.output();
    }

    /** Signals the JVM of a pod that shares its process namespace; as a container's first process it would be immune. */
    void signal(Pod pod, String signal) {
        Outcome outcome = attempt(
                "",
                "kubectl",
                "-n",
                pod.getMetadata().getNamespace(),
                "exec",
                pod.getMetadata().getName(),
                "--",
                "sh",
                "-c",
                "kill -" + signal + " $(pidof java)");
        // The shell may die with its container.
        assertThat(outcome.status()).as(outcome.output()).isIn(0, 137);
    }
}

package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.TemplatePolicy;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.ConfigBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.quarkus.runtime.ShutdownEvent;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command that the chart's Deployment runs. */
@Command(name = "run", description = "Run the operator in a Kubernetes pod.")
@Singleton
public final class RunCommand implements Callable<Integer> {
    @Option(names = "--image", required = true, description = "The nodes' image when a spec names none.")
    String image = "";

    @Option(
            names = "--namespaces",
            split = ",",
            paramLabel = "NAME",
            description = "The namespaces to watch. Default: all.")
    List<String> namespaces = new ArrayList<>();

    @Option(
            names = "--allow",
            split = ",",
            paramLabel = "RIGHT",
            description = "What a podTemplate may ask for: ${COMPLETION-CANDIDATES}.")
    List<TemplatePolicy.Right> allowed = new ArrayList<>();

    @Option(
            names = "--read-all-pods",
            description = "Count every pod's requests when a fleet consolidates. Needs the right to list them.")
    boolean readAllPods;

    @Option(
            names = "--lease",
            description = "The leader Lease, in the operator's namespace. Default: ${DEFAULT-VALUE}.")
    String lease = "cachescale";

    @Option(names = "--port", description = "For health and metrics. Default: ${DEFAULT-VALUE}.")
    int port = 8080;

    @Option(names = "--console-port", description = "On the pod's loopback. Default: ${DEFAULT-VALUE}.")
    int consolePort = 8081;

    private volatile @Nullable KubernetesOperator running;

    /**
     * Quarkus closes the Vert.x beneath the Kubernetes client once this returns. A shutdown hook of our own would run
     * beside that, and find the client closed.
     */
    void stopFirst(@Observes ShutdownEvent event) {
        KubernetesOperator operator = running;
        if (operator != null) {
            operator.stopAndWait();
        }
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (System.getenv("KUBERNETES_SERVICE_HOST") == null) {
            throw new IllegalStateException(
                    "the operator must reach pods' addresses, so it runs only in a pod; install the chart, or use \"up\" on this machine");
        }
        // Every caller tries again by itself, and the Lease must not wait behind long retries.
        Config config = new ConfigBuilder(Config.autoConfigure(null))
                .withRequestRetryBackoffLimit(1)
                .withRequestTimeout(5000)
                .build();
        Settings settings =
                new Settings(image, Set.copyOf(namespaces), readAllPods, new TemplatePolicy(Set.copyOf(allowed)));
        // A restarted container has the same host name, and must not inherit the Lease.
        String identity =
                System.getenv("HOSTNAME") + "_" + InternalSecret.randomText().substring(0, 8);
        try (KubernetesClient client =
                new KubernetesClientBuilder().withConfig(config).build()) {
            KubernetesOperator operator = new KubernetesOperator(client, settings, lease, identity);
            running = operator;
            operator.run(port, consolePort);
            if (operator.deposed()) {
                throw new IllegalStateException(
                        "another replica has taken the leader Lease; exiting, to stand by afresh");
            }
        }
        return 0;
    }
}

package dev.cachescale.e2e.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterStatus;
import dev.cachescale.tools.check.Checker;
import dev.cachescale.tools.check.Promise;
import dev.cachescale.tools.check.Verdict;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.resp.Reply;
import dev.cachescale.tools.resp.RoutingClient;
import dev.cachescale.tools.resp.Target;
import io.fabric8.kubernetes.api.model.Condition;
import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.readiness.Readiness;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A CacheCluster in a namespace of its own. Closing it saves its history under {@code target/kubernetes}. */
record Fleet(Cluster cluster, String namespace, String name) implements AutoCloseable {
    static final String SMALL = "capacity: {memory: 32Mi}, partitions: 64";

    /** Lets {@link Cluster#signal} reach the nodes. */
    static final String KILLABLE = "podTemplate: {spec: {shareProcessNamespace: true}}";

    /** A test that waits for such a pod to go fails unless its node exits by itself. */
    static final String HOUR_OF_GRACE = "podTemplate: {spec: {terminationGracePeriodSeconds: 3600}}";

    /** A fleet whose namespace exists, but whose resource does not yet. */
    static Fleet named(Cluster cluster, String name) {
        String namespace = "e2e-" + name.substring(0, Math.min(20, name.length())) + "-"
                + ThreadLocalRandom.current().nextInt(100_000);
        cluster.createNamespace(namespace);
        return new Fleet(cluster, namespace, name);
    }

    static Fleet start(Cluster cluster, String name, String spec) {
        Fleet fleet = named(cluster, name);
        fleet.apply(spec);
        fleet.awaitReady();
        return fleet;
    }

    String manifest(String spec) {
        return "{apiVersion: cachescale.dev/v1alpha1, kind: CacheCluster, metadata: {name: %s}, spec: {%s}}"
                .formatted(name, spec);
    }

    String apply(String spec) {
        return cluster.apply(namespace, manifest(spec));
    }

    void patch(String spec) {
        kubectl("patch", "cc", name, "--type=merge", "-p", "{\"spec\": {" + spec.replace('\'', '"') + "}}");
    }

    String kubectl(String... args) {
        return cluster.kubectl(
                Stream.concat(Stream.of("-n", namespace), Stream.of(args)).toArray(String[]::new));
    }

    CacheCluster resource() {
        return cluster.api()
                .resources(CacheCluster.class)
                .inNamespace(namespace)
                .withName(name)
                .require();
    }

    CacheClusterStatus status() {
        return resource().getStatus();
    }

    /** The condition, if it is true of the current spec. */
    Optional<Condition> holds(String type) {
        CacheCluster now = resource();
        return Stream.ofNullable(now.getStatus().conditions())
                .flatMap(List::stream)
                .filter(condition -> condition.getType().equals(type)
                        && condition.getStatus().equals("True")
                        && condition
                                .getObservedGeneration()
                                .equals(now.getMetadata().getGeneration()))
                .findFirst();
    }

    void awaitReady() {
        Cluster.Outcome waited = cluster.attempt(
                "", "kubectl", "-n", namespace, "wait", "--for=condition=Ready", "cc/" + name, "--timeout=3m");
        assertThat(waited.status()).as(this::history).isZero();
    }

    void awaitStalled(String... cause) {
        Cluster.await("Stalled")
                .untilAsserted(() -> assertThat(holds("Stalled")
                                .map(Condition::getMessage)
                                .orElseGet(() -> "not stalled: " + status().conditions()))
                        .doesNotStartWith("not stalled")
                        .contains(cause));
    }

    /** Waits until the fleet is ready with exactly that many pods, and nothing moves. */
    void awaitSettled(int nodes) {
        Cluster.await(name + " to settle at " + nodes).untilAsserted(() -> {
            CacheClusterStatus status = status();
            assertThat(holds("Ready").isPresent() && status.readyNodes() == nodes && status.moves() == null)
                    .as("%s", status)
                    .isTrue();
            assertThat(pods())
                    .extracting(pod -> !pod.isMarkedForDeletion() && Readiness.isPodReady(pod))
                    .hasSize(nodes)
                    .containsOnly(true);
        });
    }

    /** Waits until every node says that no move is open and every backup is built. */
    void awaitStable() {
        Cluster.await(name + " to be stable")
                .until(() -> pods().stream()
                        .allMatch(pod -> ask(pod, "CLUSTER", "INFO").toString().contains("cachescale_state:stable")));
    }

    String nodeId(Pod pod) {
        return ask(pod, "CLUSTER", "MYID").text();
    }

    /** Whether some node has a table in which none of these nodes owns a slot. */
    boolean listsNoneOf(List<String> nodeIds) {
        return pods().parallelStream()
                .map(pod -> ask(pod, "CLUSTER", "SLOTS"))
                .anyMatch(slots -> slots.answered()
                        && !slots.list().isEmpty()
                        && slots.list().stream()
                                .noneMatch(range -> nodeIds.contains(
                                        range.list().get(2).list().get(2).text())));
    }

    private Reply ask(Pod pod, String... request) {
        String address = pod.getStatus().getPodIP();
        return address == null
                ? new Reply.Unsent("no address yet")
                : attempt(service().at(address, 6380).withTimeout(Duration.ofSeconds(2)), request);
    }

    /** Sends one request. A failed connection is returned as a reply, and not thrown. */
    static Reply attempt(Target target, String... request) {
        try {
            return Connection.once(target, request);
        } catch (UncheckedIOException e) {
            return new Reply.Unsent(String.valueOf(e.getMessage()));
        }
    }

    List<Pod> pods() {
        return cluster.api()
                .pods()
                .inNamespace(namespace)
                .withLabel("cachescale.dev/cluster", name)
                .list()
                .getItems();
    }

    List<String> podNames() {
        return pods().stream().map(pod -> pod.getMetadata().getName()).toList();
    }

    List<String> hosts() {
        return pods().stream()
                .map(pod -> pod.getSpec().getNodeName())
                .distinct()
                .toList();
    }

    List<Event> events() {
        return cluster.api()
                .v1()
                .events()
                .inNamespace(namespace)
                .withField("involvedObject.kind", "CacheCluster")
                .list()
                .getItems();
    }

    String secret(String secret, String key) {
        return new String(
                Base64.getDecoder()
                        .decode(cluster.api()
                                .secrets()
                                .inNamespace(namespace)
                                .withName(secret)
                                .require()
                                .getData()
                                .get(key)),
                StandardCharsets.UTF_8);
    }

    /** The Service's plain port, with the password. */
    Target service() {
        String address = cluster.api()
                .services()
                .inNamespace(namespace)
                .withName(name)
                .require()
                .getSpec()
                .getClusterIP();
        return Target.of(address, 6379).withPassword(secret(name + "-auth", "password"));
    }

    Target node(Pod pod) {
        return service().at(pod.getStatus().getPodIP(), 6379);
    }

    /** Stores so many keys, and returns them with their values. */
    Map<String, String> fill(int keys) {
        Map<String, String> values =
                IntStream.range(0, keys).boxed().collect(Collectors.toMap(i -> "filled:" + i, i -> "value " + i));
        try (RoutingClient client = new RoutingClient(service())) {
            assertThat(client.pipeline(values.keySet().stream()
                            .map(key -> List.of("SET", key, values.get(key)))
                            .toList()))
                    .containsOnly(new Reply.Text("OK"));
        }
        return values;
    }

    void assertHolds(Map<String, String> values) {
        try (RoutingClient client = new RoutingClient(service())) {
            assertThat(client.pipeline(values.keySet().stream()
                            .map(key -> List.of("GET", key))
                            .toList()))
                    .isEqualTo(values.values().stream().map(Reply.Text::new).toList());
        }
    }

    Checker check(Promise promise) {
        return check(service(), promise);
    }

    static Checker check(Target plain, Promise promise) {
        Checker checker = Checker.start(plain, plain.at(plain.host(), 6380), promise, 4000);
        checker.rate(200);
        return checker;
    }

    /** Runs the disturbance under a checker, which then reads every key back. */
    Verdict keeps(Promise promise, Runnable disturbance) {
        return keeps(service(), promise, disturbance);
    }

    static Verdict keeps(Target plain, Promise promise, Runnable disturbance) {
        try (Checker checker = check(plain, promise)) {
            disturbance.run();
            Verdict verdict = checker.finish();
            assertThat(verdict.violations()).isEmpty();
            return verdict;
        }
    }

    /** The status, pods, Events and logs. */
    String history() {
        return cluster.attempt("", "kubectl", "-n", namespace, "get", "cc", "-o=jsonpath={.items[*].status}")
                        .output() + "\n"
                + cluster.attempt("", "kubectl", "-n", namespace, "get", "pods", "-o=wide")
                        .output()
                + cluster.attempt(
                                "",
                                "kubectl",
                                "-n",
                                namespace,
                                "get",
                                "events",
                                "--sort-by=.metadata.resourceVersion",
                                "--no-headers",
                                "-o=custom-columns=:.lastTimestamp,:.involvedObject.name,:.reason,:.message")
                        .output()
                        .replaceAll(" +\n", "\n")
                + cluster.attempt(
                                "",
                                "kubectl",
                                "-n",
                                namespace,
                                "logs",
                                "--prefix",
                                "--tail=200",
                                "-l",
                                "cachescale.dev/cluster=" + name)
                        .output()
                + cluster.attempt(
                                "",
                                "kubectl",
                                "-n",
                                Cluster.SYSTEM,
                                "logs",
                                "--tail=500",
                                "-l",
                                "app.kubernetes.io/name=cachescale")
                        .output();
    }

    @Override
    public void close() {
        try {
            Files.writeString(
                    Files.createDirectories(Path.of("target/kubernetes")).resolve(name + ".log"), history());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        cluster.api().resources(CacheCluster.class).inNamespace(namespace).delete();
        cluster.api().namespaces().withName(namespace).delete();
    }
}

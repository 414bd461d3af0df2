package dev.cachescale.operator.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.cachescale.crds.Admission;
import dev.cachescale.crds.CacheCluster;
import dev.cachescale.operator.kubernetes.informer.Informers;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.TemplatePolicy;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.server.mock.EnableKubernetesMockClient;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Deletions that no watch event reports: the API server is a mock, and no watch is ever started. */
@EnableKubernetesMockClient(crud = true, https = false)
class ManagedFleetsTest {
    private static final Logger REQUESTS = Logger.getLogger("io.fabric8.mockwebserver.MockWebServer");

    KubernetesClient client;

    private volatile Duration leadership = Duration.ZERO;
    private Events events;
    private ManagedFleets fleets;
    private CacheCluster cluster;
    private Owner owner;

    @BeforeAll
    static void hideRequests() {
        REQUESTS.setLevel(Level.WARNING);
    }

    @BeforeEach
    void takeUpAFleet() throws Exception {
        Settings settings = new Settings("image", Set.of(), false, new TemplatePolicy(Set.of()));
        events = new Events(client);
        fleets = new ManagedFleets(new OperatorContext(
                client,
                settings,
                new Informers(client, settings.namespaces(), settings.readAllPods()),
                events,
                () -> leadership));
        cluster = create();
        owner = Owner.of(cluster);
        assertThat(fleets.open(owner, () -> {}).orElseThrow().follow(cluster)).isEmpty();
    }

    @AfterEach
    void close() {
        fleets.close();
        events.close();
    }

    private CacheCluster create() throws Exception {
        JsonNode document = new YAMLMapper()
                .readTree(
                        "{apiVersion: cachescale.dev/v1alpha1, kind: CacheCluster, metadata: {name: cache}, spec: {nodes: 1, capacity: {memory: 32Mi}}}");
        return client.resource(new Admission().admit(document))
                .inNamespace("shop")
                .create();
    }

    private List<Pod> pods() {
        return client.pods().inNamespace("shop").list().getItems();
    }

    @Test
    void aCacheThatLacksALiveFleetEndsNothing() {
        fleets.sweep(any -> false);
        leadership = Duration.ofSeconds(10);

        await().atMost(Duration.ofMinutes(1)).until(() -> pods().size() == 1);
        assertThat(fleets.find(owner)).isPresent();
    }

    @Test
    void aFleetThatHasLeftTheCacheIsForgottenAndNotTakenUpAgain() {
        client.resource(cluster).delete();
        fleets.sweep(any -> false);

        assertThat(fleets.find(owner)).isEmpty();
        assertThat(fleets.open(owner, () -> {})).isEmpty();
    }

    @Test
    void aDeletedFleetThatTheCacheStillHasStartsNoPodAndIsForgotten() {
        client.resource(cluster).delete();
        leadership = Duration.ofSeconds(10);

        await().atMost(Duration.ofMinutes(1)).until(() -> {
            fleets.sweep(any -> true);
            return fleets.find(owner).isEmpty();
        });
        assertThat(pods()).isEmpty();
    }

    @Test
    void aNewFleetOfTheSameNameEndsTheOldOneAlone() throws Exception {
        client.resource(cluster).delete();
        Owner successor = Owner.of(create());
        assertThat(fleets.open(successor, () -> {})).isPresent();
        fleets.sweep(successor::equals);

        assertThat(fleets.find(owner)).isEmpty();
        assertThat(fleets.find(successor)).isPresent();
    }

    @Test
    void aReconciliationThatOutlivesItsFleetStartsNoLoop() {
        ManagedFleet fleet = fleets.find(owner).orElseThrow();
        client.resource(cluster).delete();
        assertThat(fleets.forgetIfDeleted(owner)).isTrue();

        cluster.getMetadata().setGeneration(2L);
        fleet.follow(cluster);
        assertThat(fleet.running()).isFalse();
    }
}

package dev.cachescale.operator.kubernetes;

import dev.cachescale.operator.console.Console;
import dev.cachescale.operator.console.FleetMetrics;
import dev.cachescale.operator.console.FleetName;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.port.Time;
import dev.cachescale.operator.kubernetes.election.ApiLeaseStore;
import dev.cachescale.operator.kubernetes.election.LeaderLease;
import dev.cachescale.operator.kubernetes.informer.Informers;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.javaoperatorsdk.operator.Operator;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One replica's life: stand by, lead, and then either resign or be deposed. */
final class KubernetesOperator {
    private static final Logger LOG = LoggerFactory.getLogger(KubernetesOperator.class);

    /** The longest that a stop may take; less than the pod's grace period. */
    private static final Duration SHUTDOWN = Duration.ofSeconds(20);

    private final KubernetesClient client;
    private final Settings settings;
    private final LeaderLease lease;
    private final CountDownLatch stop = new CountDownLatch(1);
    private final CountDownLatch stopped = new CountDownLatch(1);
    private volatile boolean reachedApi;

    KubernetesOperator(KubernetesClient client, Settings settings, String leaseName, String identity) {
        this.client = client;
        this.settings = settings;
        this.lease = new LeaderLease(new ApiLeaseStore(client, leaseName), identity, Time.SYSTEM);
    }

    /** Runs until it is stopped, or until another replica has taken over. */
    @SuppressWarnings("try") // The servers only need to be open.
    void run(int port, int consolePort) throws IOException, InterruptedException {
        Thread elector = new Thread(this::elect, "leader-lease");
        elector.setDaemon(true);
        try (Informers informers = new Informers(client, settings.namespaces(), settings.readAllPods());
                Events events = new Events(client);
                ManagedFleets fleets =
                        new ManagedFleets(new OperatorContext(client, settings, informers, events, lease));
                Console console = new Console(consolePort, () -> overviews(fleets));
                HealthServer health = new HealthServer(
                        port,
                        () -> reachedApi,
                        new FleetMetrics(() -> !lease.left().isZero(), () -> overviews(fleets)))) {
            var reconciler = new CacheClusterReconciler(fleets);
            Operator operator = operator(reconciler);
            elector.start();
            LOG.info("standing by for the leader Lease");
            while (lease.left().isZero()) {
                if (stop.await(100, TimeUnit.MILLISECONDS)) {
                    return;
                }
            }
            LOG.info("leading, in {}", settings.namespaces().isEmpty() ? "all namespaces" : settings.namespaces());
            informers.start(reconciler::podsChanged);
            operator.start();
            fleets.watchForDeletions(reconciler::listed);
            stop.await();
            fleets.stopWatching(reconciler::listed);
            operator.stop();
        } finally {
            stop.countDown();
            elector.join(SHUTDOWN.toMillis());
            stopped.countDown();
        }
    }

    /** Competes for the Lease until the stop, and gives it up at once then, however long the rest takes to close. */
    private void elect() {
        try {
            do {
                attempt();
            } while (!stop.await(lease.pause().toMillis(), TimeUnit.MILLISECONDS));
            giveUp();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static Map<FleetName, FleetOverview> overviews(ManagedFleets managed) {
        Map<FleetName, FleetOverview> fleets = new HashMap<>();
        managed.overviews()
                .forEach((owner, fleet) -> fleets.put(new FleetName(owner.namespace(), owner.name()), fleet));
        return fleets;
    }

    private Operator operator(CacheClusterReconciler reconciler) {
        Operator operator = new Operator(options -> options.withKubernetesClient(client)
                .withCloseClientOnStop(false)
                .withConcurrentReconciliationThreads(16)
                .withReconciliationTerminationTimeout(Duration.ofSeconds(2))
                // A watched namespace may not exist yet, and the CRD may arrive after the operator.
                .withStopOnInformerErrorDuringStartup(false)
                .withCacheSyncTimeout(Duration.ofSeconds(5)));
        operator.register(reconciler, options -> {
            if (!settings.namespaces().isEmpty()) {
                options.settingNamespaces(settings.namespaces());
            }
        });
        return operator;
    }

    private void attempt() {
        try {
            lease.attempt();
            reachedApi = true;
        } catch (RuntimeException e) {
            LOG.warn("cannot take or renew the leader Lease: {}", e.getMessage());
        }
        if (lease.deposed()) {
            stop.countDown();
        }
    }

    private void giveUp() throws InterruptedException {
        try {
            lease.resign();
        } catch (KubernetesClientException e) {
            LOG.warn("cannot shorten the leader Lease: {}", e.getMessage());
        }
        while (!lease.untilRelease().isZero()) {
            Thread.sleep(lease.untilRelease().toMillis() + 1);
        }
        try {
            if (lease.release()) {
                LOG.info("released the leader Lease");
            }
        } catch (KubernetesClientException e) {
            LOG.warn("cannot release the leader Lease, so a successor must wait it out: {}", e.getMessage());
        }
    }

    boolean deposed() {
        return lease.deposed();
    }

    /** Blocks until the operator has released the Lease, which takes a leader about six seconds. */
    void stopAndWait() {
        stop.countDown();
        try {
            if (!stopped.await(SHUTDOWN.toMillis(), TimeUnit.MILLISECONDS)) {
                LOG.warn("exiting without having released the leader Lease");
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}

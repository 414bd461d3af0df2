package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.Admission;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.port.HttpNodeCalls;
import dev.cachescale.operator.fleet.port.NodeCalls;
import dev.cachescale.operator.kubernetes.objects.InternalSecret;
import dev.cachescale.operator.kubernetes.objects.Owner;
import io.fabric8.kubernetes.api.model.Namespace;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The fleets that this operator runs, each for as long as its CacheCluster and its namespace last.
 *
 * <p>A deletion is found by a periodic sweep, because a watch event could be missed. The nodes of a deleted fleet are
 * told to drop their data, so a cache that lacks a CacheCluster is only a reason to ask the API server.
 */
final class ManagedFleets implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ManagedFleets.class);
    private static final Duration SWEEP_EVERY = Duration.ofMillis(250);

    private final OperatorContext operator;
    private final Admission admission = new Admission();
    private final Map<Owner, ManagedFleet> fleets = new ConcurrentHashMap<>();
    private final DeletionNotices notices;
    private final ScheduledExecutorService sweeper = Executors.newSingleThreadScheduledExecutor();

    /** Fleets whose deletion has been dealt with, for as long as they have pods. */
    private final Set<Owner> deleted = ConcurrentHashMap.newKeySet();

    ManagedFleets(OperatorContext operator) {
        this.operator = operator;
        this.notices = new DeletionNotices(operator.informers()::podsOfAllFleets);
    }

    OperatorContext operator() {
        return operator;
    }

    /** Returns the fleet, and begins to manage it if it is new; empty if it is deleted. */
    Optional<ManagedFleet> open(Owner owner, Runnable onChange) {
        if (!fleets.containsKey(owner) && !isDeleted(owner)) {
            deleted.remove(owner);
            fleets.computeIfAbsent(owner, key -> new ManagedFleet(operator, admission, owner, onChange));
        }
        return find(owner);
    }

    Optional<ManagedFleet> find(Owner owner) {
        return Optional.ofNullable(fleets.get(owner));
    }

    /** The fleets whose loops have heard from their nodes. */
    Map<Owner, FleetOverview> overviews() {
        Map<Owner, FleetOverview> overviews = new HashMap<>();
        fleets.forEach((owner, fleet) -> fleet.overview().ifPresent(overview -> overviews.put(owner, overview)));
        return overviews;
    }

    /** Makes a {@link #sweep} several times a second. */
    @SuppressWarnings("FutureReturnValueIgnored") // The task catches its own failures.
    void watchForDeletions(Predicate<Owner> listed) {
        sweeper.scheduleWithFixedDelay(
                () -> {
                    try {
                        sweep(listed);
                    } catch (RuntimeException e) {
                        LOG.warn("cannot look for deleted fleets; trying again", e);
                    }
                },
                0,
                SWEEP_EVERY.toMillis(),
                TimeUnit.MILLISECONDS);
    }

    /** Ends the sweeps with a last one: the operator may be stopping because it shares a deleted fleet's namespace. */
    void stopWatching(Predicate<Owner> listed) throws InterruptedException {
        sweeper.execute(() -> sweep(listed));
        sweeper.shutdown();
        sweeper.awaitTermination(2, TimeUnit.SECONDS);
    }

    /**
     * Forgets the fleets that are deleted, and tells their nodes.
     *
     * @param listed whether a cache has the fleet's CacheCluster
     */
    void sweep(Predicate<Owner> listed) {
        Predicate<Owner> inDoubt = owner -> operator.informers().terminating(owner.namespace()) || !listed.test(owner);
        fleets.forEach((owner, fleet) -> {
            if (fleet.foundDeleted()) {
                forget(owner);
            } else if (inDoubt.test(owner)) {
                forgetIfDeleted(owner);
            }
        });
        // These fleets were deleted before this operator became the leader.
        Set<Owner> stopping = operator.informers().podsOfAllFleets().stream()
                .filter(Pod::isMarkedForDeletion)
                .flatMap(pod -> Owner.controlling(pod).stream())
                .collect(Collectors.toSet());
        for (Owner owner : stopping) {
            if (!fleets.containsKey(owner) && !deleted.contains(owner) && inDoubt.test(owner)) {
                forgetIfDeleted(owner);
            }
        }
        deleted.removeIf(owner -> operator.informers().podsOf(owner).isEmpty());
        notices.deliver();
    }

    /** Returns whether the fleet is known to be deleted. */
    boolean forgetIfDeleted(Owner owner) {
        try {
            if (isDeleted(owner)) {
                forget(owner);
                return true;
            }
        } catch (KubernetesClientException e) {
            LOG.debug("{}: cannot tell whether it is deleted", owner, e);
        }
        return false;
    }

    private boolean isDeleted(Owner owner) {
        return (operator.informers().terminating(owner.namespace()) && confirmsTerminating(owner.namespace()))
                || new OwnedObjects(operator.client(), owner).ownerDeleted();
    }

    /** A cache whose watch has broken may still hold an earlier namespace of the same name. */
    private boolean confirmsTerminating(String name) {
        try {
            Namespace namespace = operator.client().namespaces().withName(name).get();
            return namespace == null || namespace.isMarkedForDeletion();
        } catch (KubernetesClientException e) {
            LOG.debug("cannot read the namespace {}", name, e);
            return false;
        }
    }

    private void forget(Owner owner) {
        boolean first = deleted.add(owner);
        Optional<ManagedFleet> fleet = Optional.ofNullable(fleets.remove(owner));
        Optional<NodeCalls> nodes = fleet.flatMap(ManagedFleet::nodes);
        fleet.ifPresent(ManagedFleet::close);
        if (first || fleet.isPresent()) {
            LOG.info("{}: deleted", owner);
            nodes.or(() -> nodesByStoredToken(owner)).ifPresent(calls -> notices.add(owner, calls));
        }
    }

    private Optional<NodeCalls> nodesByStoredToken(Owner owner) {
        try {
            return Optional.ofNullable(operator.client()
                            .resources(Secret.class)
                            .inNamespace(owner.namespace())
                            .withName(owner.internalSecret())
                            .get())
                    .filter(owner::owns)
                    .flatMap(InternalSecret::from)
                    .map(state ->
                            new HttpNodeCalls(state.token(), state.certificate().certificate()));
        } catch (KubernetesClientException e) {
            LOG.warn(
                    "{}: cannot read its token, so its nodes wait out their grace period: {}",
                    owner,
                    StalledException.refused(e).getMessage());
            return Optional.empty();
        }
    }

    @Override
    public void close() {
        sweeper.shutdownNow();
        fleets.values().forEach(ManagedFleet::close);
        fleets.clear();
    }
}

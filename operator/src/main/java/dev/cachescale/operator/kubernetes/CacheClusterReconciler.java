package dev.cachescale.operator.kubernetes;

import dev.cachescale.crds.CacheCluster;
import dev.cachescale.crds.CacheClusterStatus;
import dev.cachescale.operator.fleet.model.Decision;
import dev.cachescale.operator.fleet.model.FleetOverview;
import dev.cachescale.operator.fleet.model.FleetStatus;
import dev.cachescale.operator.kubernetes.objects.FleetBudget;
import dev.cachescale.operator.kubernetes.objects.FleetService;
import dev.cachescale.operator.kubernetes.objects.Owner;
import dev.cachescale.operator.kubernetes.objects.Statuses;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.javaoperatorsdk.operator.api.config.informer.InformerEventSourceConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.Context;
import io.javaoperatorsdk.operator.api.reconciler.ControllerConfiguration;
import io.javaoperatorsdk.operator.api.reconciler.EventSourceContext;
import io.javaoperatorsdk.operator.api.reconciler.Reconciler;
import io.javaoperatorsdk.operator.api.reconciler.ResourceCache;
import io.javaoperatorsdk.operator.api.reconciler.UpdateControl;
import io.javaoperatorsdk.operator.processing.event.ResourceID;
import io.javaoperatorsdk.operator.processing.event.source.EventSource;
import io.javaoperatorsdk.operator.processing.event.source.inbound.SimpleInboundEventSource;
import io.javaoperatorsdk.operator.processing.event.source.informer.InformerEventSource;
import java.net.HttpURLConnection;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives each CacheCluster its Secrets, Service and disruption budget, hands its spec to its loop, and writes back what
 * the loop reports. It never talks to a node, so it never waits for one. It compares before every write, and adds no
 * finalizer: owner references remove everything, whatever state the fleet or the operator is in.
 *
 * <p>Deletions are left to {@link ManagedFleets}. The framework can also deliver them here, but it loses one that
 * arrives while a reconciliation fails, and it loses a new resource that takes the name while it handles one.
 */
@ControllerConfiguration(name = CacheClusterReconciler.NAME, generationAwareEventProcessing = false)
final class CacheClusterReconciler implements Reconciler<CacheCluster> {
    /** Also the manager of the status fields. */
    static final String NAME = "cachescale";

    private static final Logger LOG = LoggerFactory.getLogger(CacheClusterReconciler.class);
    private static final Duration SOON = Duration.ofSeconds(1);

    private final OperatorContext operator;
    private final SimpleInboundEventSource<CacheCluster> fleetChanges = new SimpleInboundEventSource<>("fleets");
    private final ManagedFleets fleets;
    private volatile @Nullable ResourceCache<CacheCluster> clusters;

    CacheClusterReconciler(ManagedFleets fleets) {
        this.operator = fleets.operator();
        this.fleets = fleets;
    }

    @Override
    public List<EventSource<?, CacheCluster>> prepareEventSources(EventSourceContext<CacheCluster> context) {
        clusters = context.getPrimaryCache();
        return List.of(fleetChanges, owned(Service.class, context), owned(PodDisruptionBudget.class, context));
    }

    private static <T extends HasMetadata> InformerEventSource<T, CacheCluster> owned(
            Class<T> type, EventSourceContext<CacheCluster> context) {
        return new InformerEventSource<>(
                InformerEventSourceConfiguration.from(type, CacheCluster.class)
                        .withLabelSelector(Owner.UID)
                        .withNamespacesInheritedFromController()
                        .build(),
                context);
    }

    @Override
    public UpdateControl<CacheCluster> reconcile(CacheCluster cluster, Context<CacheCluster> context) {
        return UpdateControl.<CacheCluster>noUpdate().rescheduleAfter(attempt(cluster, context));
    }

    /** Returns when to look again. */
    private Duration attempt(CacheCluster cluster, Context<CacheCluster> context) {
        Owner owner = Owner.of(cluster);
        if (operator.leadership().left().isZero() || !operator.informers().synced(owner.namespace())) {
            return SOON;
        }
        try {
            return fleets.open(owner, () -> fleetChanges.propagateEvent(id(owner)))
                    .map(fleet -> fleet.exclusively(() -> report(cluster, fleet, converge(cluster, fleet, context))))
                    .orElse(ManagedFleet.REFRESH);
        } catch (KubernetesClientException e) {
            boolean raced = e.getCode() == HttpURLConnection.HTTP_CONFLICT;
            if (raced || e.getCode() == HttpURLConnection.HTTP_NOT_FOUND) {
                raced |= fleets.forgetIfDeleted(owner);
            }
            if (!raced) {
                LOG.warn(
                        "{}: {}; trying again",
                        owner,
                        StalledException.refused(e).getMessage());
            }
            return SOON;
        }
    }

    /** Makes the fleet's objects, and returns what stalls the fleet, if anything. Throws for a transient failure. */
    private @Nullable StalledException converge(
            CacheCluster cluster, ManagedFleet fleet, Context<CacheCluster> context) {
        Owner owner = fleet.objects().owner();
        try {
            Optional<StalledException> stall = fleet.follow(cluster);
            if (fleet.running()) {
                ensure(
                        fleet.objects(),
                        context,
                        Service.class,
                        FleetService.of(owner),
                        found -> FleetService.repair(found, owner));
                Optional<Boolean> allowed = fleet.evictionAllowed();
                PodDisruptionBudget budget =
                        FleetBudget.of(owner, operator.informers().podsOf(owner).size(), allowed.orElse(false));
                ensure(
                        fleet.objects(),
                        context,
                        PodDisruptionBudget.class,
                        budget,
                        found -> allowed.isEmpty()
                                ? found
                                : found.edit().withSpec(budget.getSpec()).build());
            }
            return stall.orElse(null);
        } catch (StalledException e) {
            return e;
        } catch (KubernetesClientException e) {
            if (List.of(HttpURLConnection.HTTP_BAD_REQUEST, HttpURLConnection.HTTP_FORBIDDEN, 422)
                    .contains(e.getCode())) {
                return StalledException.refused(e);
            }
            throw e;
        }
    }

    /**
     * Creates or repairs an object. The informer's copy can only show that no write is needed; a write reads afresh.
     */
    private static <T extends HasMetadata> void ensure(
            OwnedObjects objects, Context<CacheCluster> context, Class<T> type, T wanted, UnaryOperator<T> repair) {
        if (context.getSecondaryResourcesAsStream(type)
                .anyMatch(cached -> objects.owner().owns(cached) && cached.equals(repair.apply(cached)))) {
            return;
        }
        objects.own(type, wanted.getMetadata().getName())
                .ifPresentOrElse(
                        found -> Optional.of(repair.apply(found))
                                .filter(repaired -> !repaired.equals(found))
                                .ifPresent(objects::update),
                        () -> objects.create(wanted));
    }

    /** Writes the status if it has changed, and returns when to look again. */
    private Duration report(CacheCluster cluster, ManagedFleet fleet, @Nullable StalledException stall) {
        FleetStatus.Condition stalled = stall == null ? null : stall.condition();
        FleetStatus seen = fleet.overview().map(FleetOverview::status).orElse(null);
        boolean reachable = seen == null || fleet.reachable(seen.readyNodes());
        Duration next = reachable ? ManagedFleet.REFRESH : SOON;
        CacheClusterStatus status = Statuses.next(cluster, seen, reachable, stalled, Instant.now());
        if (status.equals(cluster.getStatus())) {
            return next;
        }
        if (stalled != null && fleet.firstAnnouncement(stalled)) {
            operator.events()
                    .publish(Owner.of(cluster), new Decision(Instant.now(), true, stalled.reason(), stalled.message()));
        }
        CacheCluster patch = new CacheCluster();
        patch.setMetadata(new ObjectMetaBuilder()
                .withNamespace(cluster.getMetadata().getNamespace())
                .withName(cluster.getMetadata().getName())
                // Without the version, the status of a deleted fleet could land on a new one of the same name.
                .withResourceVersion(cluster.getMetadata().getResourceVersion())
                .build());
        patch.setStatus(status);
        operator.client()
                .resource(patch)
                .subresource("status")
                .patch(new PatchContext.Builder()
                        .withPatchType(PatchType.SERVER_SIDE_APPLY)
                        .withFieldManager(NAME)
                        .withForce(true)
                        .build());
        return next;
    }

    void podsChanged(Owner owner) {
        fleets.find(owner).ifPresent(fleet -> {
            fleet.wake();
            fleetChanges.propagateEvent(id(owner));
        });
    }

    /** Whether the framework's cache has the CacheCluster with this UID, and it is not being deleted. */
    boolean listed(Owner owner) {
        return Optional.ofNullable(clusters)
                .flatMap(cache -> cache.get(id(owner)))
                .filter(cluster ->
                        !cluster.isMarkedForDeletion() && Owner.of(cluster).equals(owner))
                .isPresent();
    }

    private static ResourceID id(Owner owner) {
        return new ResourceID(owner.name(), owner.namespace());
    }
}

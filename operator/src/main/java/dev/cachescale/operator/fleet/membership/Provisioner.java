package dev.cachescale.operator.fleet.membership;

import static dev.cachescale.operator.fleet.model.Nanos.SECOND;

import dev.cachescale.operator.fleet.model.FleetSpec.Pool;
import dev.cachescale.operator.fleet.model.Nanos;
import dev.cachescale.operator.fleet.observe.NodeSession;
import dev.cachescale.operator.fleet.observe.ObservedState;
import dev.cachescale.operator.fleet.port.EventRecorder;
import dev.cachescale.operator.fleet.port.Platform;
import dev.cachescale.operator.fleet.port.Platform.Placement;
import dev.cachescale.operator.plan.Cause;
import dev.cachescale.operator.plan.Humanize;
import dev.cachescale.operator.plan.Instance;
import dev.cachescale.operator.plan.rollout.RolloutPlan;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Starts and stops instances. Like a Kubernetes controller's expectations, it counts its own starts and stops before
 * the platform's cache shows them. It backs off when starts keep failing.
 */
public final class Provisioner {
    private static final long CACHE_LAG = 30 * SECOND;
    private static final long PROBLEM_GRACE = 5 * SECOND;
    private static final long START_DEADLINE = 180 * SECOND;

    private record Started(Instance instance, long at) {}

    /** Failed starts in a row, of one revision of a pool. */
    private record Failures(String revision, int count, long retryAt, String cause) {}

    private final Platform platform;
    private final EventRecorder events;
    private final Map<String, Started> notYetListed = new LinkedHashMap<>();
    private final Map<String, Long> startedAt = new HashMap<>();
    private final Map<String, Long> stoppedAt = new HashMap<>();
    private final Map<String, Long> seenAt = new HashMap<>();
    private final Map<String, Long> problemSince = new HashMap<>();
    private final Map<String, Long> deletingSince = new HashMap<>();
    private final Map<String, Failures> failures = new TreeMap<>();
    private long stopAgainAt = Nanos.LONG_AGO;

    public Provisioner(Platform platform, EventRecorder events) {
        this.platform = platform;
        this.events = events;
    }

    /**
     * The instances by name, with this loop's own starts and stops applied even if the platform does not list them yet.
     */
    public Map<String, Instance> observe(long now) {
        Map<String, Instance> instances = new LinkedHashMap<>();
        for (Instance instance : platform.instances()) {
            instances.put(instance.name(), instance);
        }
        notYetListed
                .values()
                .removeIf(
                        started -> instances.containsKey(started.instance().name()) || now - started.at() > CACHE_LAG);
        notYetListed.forEach((name, started) -> instances.put(name, started.instance()));
        for (Map<String, Long> times : List.of(startedAt, stoppedAt, seenAt, problemSince, deletingSince)) {
            times.keySet().retainAll(instances.keySet());
        }
        stoppedAt.values().removeIf(time -> now - time > CACHE_LAG);
        stoppedAt.keySet().forEach(name -> instances.computeIfPresent(name, (key, instance) -> deleting(instance)));
        for (Instance instance : instances.values()) {
            seenAt.putIfAbsent(instance.name(), now);
            if (instance.deleting()) {
                deletingSince.putIfAbsent(instance.name(), now);
            }
            if (instance.problem().isEmpty()) {
                problemSince.remove(instance.name());
            } else {
                problemSince.putIfAbsent(instance.name(), now);
            }
        }
        return instances;
    }

    public long age(Instance instance, long now) {
        return now - seenAt.getOrDefault(instance.name(), now);
    }

    long deletingFor(Instance instance, long now) {
        return now - deletingSince.getOrDefault(instance.name(), now);
    }

    /** Starts an instance and returns it; empty if the start failed, or must wait after an earlier failure. */
    public Optional<Instance> start(Pool pool, Placement placement, String why, long now) {
        Failures failed = failures.get(pool.name());
        if (failed != null && failed.revision().equals(pool.revision()) && now < failed.retryAt()) {
            return Optional.empty();
        }
        try {
            String name = platform.start(pool, placement);
            Instance instance = new Instance(
                    name,
                    pool.name(),
                    pool.revision(),
                    null,
                    placement.host(),
                    placement.site(),
                    false,
                    false,
                    false,
                    "");
            notYetListed.put(name, new Started(instance, now));
            startedAt.put(name, now);
            events.info("NodeStarted", "started " + name + " " + why);
            return Optional.of(instance);
        } catch (RuntimeException e) {
            failed(pool.name(), pool.revision(), "cannot start a node: " + Humanize.failure(e), now);
            return Optional.empty();
        }
    }

    /** Notes that an instance's node has become a member, and returns how long that took if this loop started it. */
    public Optional<Duration> joined(Instance instance, long now) {
        failures.computeIfPresent(
                instance.pool(), (pool, failed) -> failed.revision().equals(instance.revision()) ? null : failed);
        return Optional.ofNullable(startedAt.remove(instance.name())).map(at -> Duration.ofNanos(now - at));
    }

    public void stop(Instance instance, String why, long now) {
        if (now < stopAgainAt) {
            return;
        }
        try {
            platform.stop(instance.name());
        } catch (RuntimeException e) {
            stopAgainAt = now + 2 * SECOND;
            events.warn("StopFailed", "cannot stop " + instance.name() + ": " + Humanize.failure(e));
            return;
        }
        stoppedAt.put(instance.name(), now);
        if (instance.ended() && startedAt.remove(instance.name()) != null) {
            String how = instance.problem().isEmpty() ? "" : ": " + instance.problem();
            failed(instance.pool(), instance.revision(), "a new node ended before it could join" + how, now);
        } else {
            events.info("NodeStopped", "stopped " + instance.name() + ": " + why);
        }
    }

    /** Why the nodes that the fleet lacks do not start or join. */
    public Optional<Cause> stallCause(ObservedState observed, RolloutPlan rollout) {
        failures.entrySet()
                .removeIf(entry -> !rollout.awaitsInstance(entry.getKey())
                        || !observed.spec()
                                .pool(entry.getKey())
                                .map(Pool::revision)
                                .equals(Optional.of(entry.getValue().revision())));
        return failures.values().stream()
                .filter(failed -> failed.count() >= 2)
                .map(Failures::cause)
                .findFirst()
                .or(() -> stuck(observed, rollout.starting()))
                .map(message -> new Cause("NodeCannotStart", message));
    }

    /** Why one of these starting instances is not likely to join soon. */
    Optional<String> stuck(ObservedState observed, Collection<Instance> starting) {
        for (Instance instance : starting) {
            if (observed.now() - problemSince.getOrDefault(instance.name(), observed.now()) >= PROBLEM_GRACE) {
                return Optional.of(instance.name() + " cannot start: " + instance.problem());
            }
            if (age(instance, observed.now()) >= START_DEADLINE) {
                NodeSession session = observed.sessions().of(instance.name());
                return Optional.of(instance.name() + " has not joined after " + START_DEADLINE / SECOND + "s: "
                        + (session == null ? "it has no address" : session.error()));
            }
        }
        return Optional.empty();
    }

    private void failed(String pool, String revision, String cause, long now) {
        Failures last = failures.get(pool);
        int count = last == null || !last.revision().equals(revision) ? 1 : last.count() + 1;
        failures.put(pool, new Failures(revision, count, now + Nanos.backOff(count), cause));
        events.warn("StartFailed", cause);
    }

    private static Instance deleting(Instance it) {
        return new Instance(
                it.name(),
                it.pool(),
                it.revision(),
                it.endpoint(),
                it.host(),
                it.site(),
                true,
                it.hostDraining(),
                it.ended(),
                it.problem());
    }
}
